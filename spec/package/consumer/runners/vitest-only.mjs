/* eslint-disable no-empty-pattern -- Vitest requires the pattern */
import { keep, override } from 'multiton/testing';
import { clock, fake, mailer, user } from './app.mjs';

const early = user('early');
const automatic = (fixture) => test.extend({ fixture: [fixture, { auto: true }] });
const expectClean = () => expect([user.size, mailer().name]).toEqual([0, 'real']);

test('no reset precedes a test', () => expect(user('early')).toBe(early));

const withLease = automatic(async ({}, provide) => {
  const { instance, release } = user.acquire('fixture');
  override(mailer, fake('fixture'));
  await provide(instance);
  expect(instance.isClosed).toBe(false);
  release();
});
withLease('an automatic fixture is part of its test', () => expect(mailer().name).toBe('fixture'));
test('and ends with it', expectClean);

automatic(({}, provide) => {
  override(mailer, fake(user('thrown').name));
  return Promise.reject(new Error('down')).then(provide);
}).fails('a test whose automatic fixture throws', () => {});
test('is reset too', expectClean);

test('a test that skips itself', ({ skip }) => skip(!!user('skipped')));
test('is reset as well', expectClean);

let tries = 0;
test('each try of a test starts clean', { retry: 1 }, () => {
  expect(user.has('retried')).toBe(false);
  expect([user('retried').name, ++tries]).toEqual(['retried', 2]);
});

let restore;
function start({}, provide) {
  override(mailer, fake('plain'));
  restore = keep(override(clock, fake('kept')));
  return provide(user('file'));
}
const withFile = test.extend({ shared: [start, { scope: 'file' }] });

describe("a file's fixture", () => {
  afterAll(() => restore());
  withFile('starts inside the first test', ({ shared }) => expect(shared.isClosed).toBe(false));
  withFile('so it needs keep', ({ shared }) => {
    expect([shared.isClosed, mailer().name, clock().name]).toEqual([true, 'real', 'kept']);
  });
});

describe.concurrent('more concurrent tests than run at once', () => {
  const withUser = automatic(({ task }, provide) => provide(user(task.name)));
  const seen = [];
  for (let index = 0; index < 24; index++) {
    withUser(`keep their instances ${index}`, async ({ fixture, expect }) => {
      seen.push(fixture);
      if (index % 7 === 6) await new Promise((resolve) => setTimeout(resolve));
      expect(seen.filter(({ isClosed }) => isClosed)).toEqual([]);
    });
  }
});
test('and are reset after the last', expectClean);
