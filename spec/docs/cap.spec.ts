// The traps of docs/cap.md, each with its way out.
import { withLease } from 'multiton';
import { flush, hasSettled, outcomeOf } from '../support/helpers';
import { loggedDb } from '../support/tenants';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

const pause = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

test.each([
  ['all at once', 40, 'ERR_MULTITON_FULL'],
  ['one by one', 1, 'done'],
])('a job that takes its tenants %s', async (_, concurrency, expected) => {
  const { db } = loggedDb({ maxOpen: 2, maxWaitMs: 1000 });
  const tenants = Array.from({ length: 40 }, (_, index) => `${index}`);
  async function worker() {
    while (tenants.length > 0) await withLease(db, [tenants.pop()!], () => pause(100));
  }
  const job = outcomeOf(Promise.all(Array.from({ length: concurrency }, worker)));
  const request = outcomeOf(withLease(db, ['acme'], () => {}));
  await jest.advanceTimersByTimeAsync(5000);
  expect([await job, await request]).toEqual([expected, expected]);
});

test.each([
  ['leases the key again stalls', true, 'ERR_MULTITON_FULL'],
  ['passes the instance down ends', false, 'done'],
])('under maxAgeMs, work that %s', async (_, isNested, expected) => {
  const { db } = loggedDb({ maxOpen: 1, maxAgeMs: 100, maxWaitMs: 1000 });
  const audit = (client: object) => client;
  const work = (client: object) =>
    pause(100).then(() => (isNested ? withLease(db, ['acme'], audit) : audit(client)));
  const outcome = outcomeOf(withLease(db, ['acme'], work));
  await jest.advanceTimersByTimeAsync(1100);
  expect(await outcome).toBe(expected);
});

test.each([
  [Infinity, false],
  [250, true],
])('with a maxAgeMs of %d, a key gets a turn beside a busy one: %p', async (maxAgeMs, isServed) => {
  const { db } = loggedDb({ maxOpen: 1, maxAgeMs });
  const overlap = () => void withLease(db, ['busy'], () => pause(150));
  overlap();
  await flush();
  const other = withLease(db, ['other'], () => {});
  for (let round = 0; round < 10; round++) {
    await jest.advanceTimersByTimeAsync(100);
    overlap();
  }
  expect(await hasSettled(other)).toBe(isServed);
});
