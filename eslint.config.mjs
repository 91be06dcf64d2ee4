import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

// Each folder of lib/ imports only from those before it.
const FOLDERS = `types base protocol time key builder warnings pool dependencies factory lite
  serialize testing runners`.split(/\s+/);

function importsOf(folder, index) {
  const later = {
    group: FOLDERS.slice(index + 1)
      .flatMap((name) => [`../${name}/*`, `../../${name}/*`])
      .concat('../index.js', '../../index.js'),
    message: `${folder}/ may import only from: ${FOLDERS.slice(0, index).join(', ') || 'itself'}.`,
  };
  const host = { group: ['node:*'], message: 'Only multiton/testing may need Node.' };
  const patterns = folder === 'testing' ? [later] : [later, host];
  return {
    files: [`lib/${folder}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns }] },
  };
}

// In loose mode, Babel and SWC compile a spread or an array pattern as if its value were an array.
const arraysOnly = {
  create(context) {
    const types = context.sourceCode.parserServices;
    function check(node) {
      if (types.program.getTypeChecker().isArrayLikeType(types.getTypeAtLocation(node))) return;
      context.report({ node, message: 'Loose compilation breaks this. Use Array.from().' });
    }
    return {
      ':not(ObjectExpression) > SpreadElement': ({ argument }) => check(argument),
      'VariableDeclarator[id.type="ArrayPattern"][init]': ({ init }) => check(init),
    };
  },
};

export default defineConfig(
  { ignores: ['dist', 'coverage', '.docs-check'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['lib/**'],
    extends: [typescript.configs.recommendedTypeCheckedOnly],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { local: { rules: { 'arrays-only': arraysOnly } } },
    rules: {
      'local/arrays-only': 'error',
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      'no-eval': 'error',
      'no-new-func': 'error',
    },
  },
  FOLDERS.map(importsOf),
  {
    files: ['lib/index.ts'],
    rules: { 'no-restricted-imports': ['error', { patterns: ['node:*', './testing/*'] }] },
  },
  {
    files: ['spec/**', 'examples/**'],
    languageOptions: { globals: globals.jest },
    rules: { '@typescript-eslint/no-unused-vars': ['error', { ignoreUsingDeclarations: true }] },
  },
  {
    files: ['jest.*.js', 'bench/*.cjs'],
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  {
    files: ['spec/**'],
    rules: {
      // Specs pass bad input on purpose, and load the library more than once.
      '@typescript-eslint/no-explicit-any': 'off',
      '@typescript-eslint/no-require-imports': 'off',
    },
  },
);
