/** @type {import('jest').Config} */
module.exports = {
  ...require('./jest.config.js'),
  setupFilesAfterEnv: ['<rootDir>/spec/support/skip-processes.ts'],
  // These need the build from start to end, or repeat other specs on an earlier release.
  testPathIgnorePatterns: ['/(docs|examples|types)\\.spec', '/spec/releases/'],
  testTimeout: 20_000,
};
