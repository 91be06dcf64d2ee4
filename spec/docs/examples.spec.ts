import { runNode } from '../support/helpers';

const linesOf = (example: string) =>
  runNode('--import', 'tsx', `examples/${example}.ts`).trim().split('\n');

test('tenant-databases opens one database per tenant, and queries it', () => {
  const lines = linesOf('tenant-databases');
  expect(lines.filter((line) => line.startsWith('opening'))).toHaveLength(3);
  expect(lines).toContain('100 concurrent requests opened 3 databases');
  expect(lines).toContain('acme: 34 orders, $1,683.00');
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
