import { runNode } from '../support/helpers';

const linesOf = (example: string) =>
  runNode('--import', 'tsx', `examples/${example}.ts`).trim().split('\n');

test('the tour shows what each of the three uses shares', () => {
  expect(require('../../package.json').scripts.start).toBe('tsx examples/tour.ts');
  expect(linesOf('tour')).toEqual([
    '1. Wrap a third-party class',
    '  shared    pg.Pool: equal configs, in another order',
    '  separate  pg.Pool: another database',
    '  shared    key: two log callbacks, which the key leaves out',
    '  shared    multitonNew: two callers of one async set-up of Ajv',
    '  separate  extend: the same config, for a subclass',
    '2. Export a factory with no dependency (examples/money)',
    '  shared    two calls for EUR',
    '  separate  EUR and USD',
    '  shared    two calls for DKK, pegged to EUR',
    '3. Make test fixtures',
    '  shared    two calls in one test',
    '  separate  the same call in the next test',
    "  The first test's pool is closed.",
    '  Under an override, the pool has 99 fake connections.',
  ]);
});

test('the tests of signup pass with their one line of set-up', () => {
  const flags = ['--config', 'examples/signup/jest.config.js', '--json'];
  const report = JSON.parse(runNode(require.resolve('jest/bin/jest'), ...flags));
  expect(report).toMatchObject({ success: true, numPassedTests: 6 });
});

test('graceful-shutdown answers the last request, and closes every database', () => {
  const lines = linesOf('graceful-shutdown');
  expect(lines.filter((line) => line === 'welcome to /initech')).toHaveLength(2);
  // Each report reads its database, which therefore was still open.
  expect(lines.filter((line) => line.includes('visits'))).toEqual([
    'visits of acme: 1',
    'visits of globex: 1',
    'visits of initech: 2',
  ]);
  expect(lines.filter((line) => line.startsWith('closed'))).toEqual(
    ['evict', 'clear', 'clear'].map((reason) => `closed a database (${reason})`),
  );
  expect(lines).toContain('shut down with 0 databases open');
});
