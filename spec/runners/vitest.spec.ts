// The package specs run these suites under each whole Vitest, which takes minutes.
import { AROUND_EACH, LIFECYCLE, SKIP } from '../package/suites';
import { captures } from '../support/docs';
import { runOnVitest } from '../support/vitest-runner';

describe.each(['stack', 'list'])("with sequence.hooks: '%s'", (hooks) => {
  test.each([
    ['lifecycle.mjs', LIFECYCLE],
    ['skip.mjs', SKIP],
    ['around-each.mjs', AROUND_EACH],
  ])('each test of %s passes', async (name, passed) => {
    expect(await runOnVitest(name, hooks)).toEqual({ passed, failures: [], fileErrors: [] });
  });
});

test('each test of vitest-only.mjs passes', async () => {
  expect(await runOnVitest('vitest-only.mjs')).toEqual({
    passed: 34,
    failures: [],
    fileErrors: [],
  });
});

test('a leak fails its test or, if a fixture outlasts aroundEach, the file', async () => {
  expect(await runOnVitest('around-faults.mjs')).toEqual({
    passed: 2,
    failures: [['leaks', expect.stringContaining('a lease of')]],
    fileErrors: [expect.stringMatching(/^After "leaks beside a fixture": .*a lease of/)],
  });
});

test('where no one test can be failed, the error of the file names the tests', async () => {
  const { failures, fileErrors } = await runOnVitest('vitest-unclear.mjs');
  expect(failures).toEqual([]);
  expect(captures(fileErrors.join(), /After (.*?): /g)).toEqual([
    '"together > one", "together > other"',
    '"skips"',
  ]);
});
