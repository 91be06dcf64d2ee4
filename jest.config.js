/** @type {import('jest').Config} */
module.exports = {
  roots: ['lib', 'spec'],
  testMatch: ['**/*.spec.ts'],
  // This makes `import()` a `require`, which Jest can serve. The other options are tsconfig.json's.
  transform: { '\\.ts$': ['ts-jest', { tsconfig: { module: 'commonjs' } }] },
  moduleNameMapper: {
    '^multiton$': '<rootDir>/lib/index.ts',
    '^multiton/(lite|testing)$': '<rootDir>/lib/$1/index.ts',
    '^(\\.{1,2}/.*)\\.js$': '$1',
  },
  // Some specs start a process or the compiler.
  testTimeout: 120_000 * Number(process.env.RUNS_FACTOR ?? 1),
  collectCoverageFrom: ['lib/**/*.ts'],
  coverageReporters: ['text'],
  coverageThreshold: { global: { branches: 95 } },
};
