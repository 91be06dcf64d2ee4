import { ModuleKind, transpileModule } from 'typescript';
import { manualIn } from './docs';

/** The exports of a module in docs/recipes.md. `aliases` gives other packages for its imports. */
export function loadRecipe(name: string, aliases: Record<string, string> = {}) {
  const blocks = manualIn(`${__dirname}/../..`).blocksOf('docs/recipes.md');
  const compilerOptions = { module: ModuleKind.CommonJS };
  const { outputText } = transpileModule(blocks.find((it) => it.name === name)!.code, {
    compilerOptions,
  });
  const exports: any = {};
  new Function('require', 'exports', outputText)(
    (id: string) => require(aliases[id] ?? id),
    exports,
  );
  return exports;
}
