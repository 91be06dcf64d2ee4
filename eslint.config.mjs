import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

export default defineConfig(
  { ignores: ['dist', 'coverage', '.docs-check'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['lib/**'],
    extends: [typescript.configs.recommendedTypeCheckedOnly],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      'no-eval': 'error',
      'no-new-func': 'error',
    },
  },
  {
    files: ['lib/**'],
    ignores: ['lib/testing/**'],
    rules: { 'no-restricted-imports': ['error', { patterns: ['node:*', '**/testing/*'] }] },
  },
  {
    files: ['spec/**', 'examples/**'],
    languageOptions: { globals: globals.jest },
    rules: { '@typescript-eslint/no-unused-vars': ['error', { ignoreUsingDeclarations: true }] },
  },
  { files: ['jest.*.js'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  {
    files: ['spec/**'],
    rules: {
      // Specs pass bad input on purpose, and load the library more than once.
      '@typescript-eslint/no-explicit-any': 'off',
      '@typescript-eslint/no-require-imports': 'off',
    },
  },
);
