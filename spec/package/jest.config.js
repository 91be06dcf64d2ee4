/** @type {import('jest').Config} */
module.exports = {
  rootDir: '../..',
  roots: ['spec/package'],
  testMatch: ['<rootDir>/spec/package/*.test.ts'],
  transform: require('../../jest.config.js').transform,
  globalSetup: '<rootDir>/spec/package/setup.ts',
  globalTeardown: '<rootDir>/spec/package/teardown.ts',
  // The files share one installed project.
  maxWorkers: 1,
  testTimeout: 600_000,
};
