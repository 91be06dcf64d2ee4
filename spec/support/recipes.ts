import { ModuleKind, transpileModule } from 'typescript';
import { manualIn } from './docs';

/** The exports of a module in the manual. `aliases` gives other packages for its imports. */
export function loadRecipe(name: string, aliases: Record<string, string> = {}) {
  const code = manualIn(`${__dirname}/../..`).codeOf(name);
  const { outputText } = transpileModule(code, {
    compilerOptions: { module: ModuleKind.CommonJS },
  });
  const exports: any = {};
  new Function('require', 'exports', outputText)(
    (id: string) => require(aliases[id] ?? id),
    exports,
  );
  return exports;
}
