import { runScript } from '../support/helpers';

test('a million add-then-delete rounds leave the heap flat', () => {
  const results = runScript('churn.mjs', '--expose-gc', '--max-old-space-size=256');
  expect(results).toHaveLength(2);
  for (const { bytes, size } of results) {
    expect(size).toBe(1);
    expect(bytes).toBeLessThan(500_000);
  }
});

test('10,000 tests leave the heap flat', () => {
  expect(runScript('many-tests.mjs', '--expose-gc').bytes).toBeLessThan(300_000);
});
