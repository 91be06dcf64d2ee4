import { run } from './project';

test.each([
  ['jest', ['--json', 'jest.test.js']],
  ['jest', ['--json', 'jsdom.test.js']],
  ['vitest', ['run', '--reporter=json', 'vitest.test.mjs']],
  ['vitest', ['run', '--reporter=json', 'mocks.test.mjs']],
])('works in %s with no settings (%#)', (runner, args) => {
  const report = JSON.parse(run(`.bin/${runner}`, ...args));
  expect(report).toMatchObject({ success: true, numPassedTests: 1 });
});
