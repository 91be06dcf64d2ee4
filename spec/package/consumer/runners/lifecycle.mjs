// What both set-up files do. Every test passes.
import { multiton } from 'multiton';
import { isolate, keep, override, resetAll } from 'multiton/testing';
import { clock, fake, mailer, user } from './app.mjs';

override(mailer, fake('file'));
afterAll(() => expect(mailer().name).toBe('file'));

describe('a fixture', () => {
  let earlier;
  beforeEach(() => void (user('admin').isPrepared = true));
  afterEach(() => expect(user('admin')).toBe(earlier));

  test.each([1, 2])('is one object throughout a test, and closed before the next (%#)', (run) => {
    expect(user('admin')).toEqual({ name: 'admin', isClosed: false, isPrepared: true });
    expect(earlier?.isClosed).toBe(run === 1 ? undefined : true);
    earlier = user('admin');
  });
});

describe('an override', () => {
  let earlier;
  test('in a test covers that of the file', () => {
    earlier = mailer();
    override(mailer, fake('test'));
    expect([earlier.name, mailer().name]).toEqual(['file', 'test']);
  });

  test('of the file outlives the test, and its fakes do not', () => {
    expect([mailer().name, mailer() === earlier]).toEqual(['file', false]);
  });

  test("of the file outlives the user's own reset", async () => {
    await resetAll();
    expect(mailer().name).toBe('file');
  });
});

describe.each([
  ['beforeEach', beforeEach],
  ['afterEach', afterEach],
])('an override in %s', (_, hook) => {
  const names = [];
  beforeEach(() => void names.push(clock().name));
  hook(() => void override(clock, fake('hook')));
  test.each([1, 2])('belongs to its test (%#)', () => expect(names.at(-1)).toBe('real'));
});

describe('what beforeAll makes', () => {
  const server = keep(user.clone());
  let restore, plain, lease;
  beforeAll(async () => {
    restore = override(clock, fake('suite'));
    await resetAll();
    [plain, lease] = [user('plain'), server.acquire()];
  });
  afterAll(() => {
    expect(clock().name).toBe('suite');
    restore();
    lease.release();
  });

  test('is overridden in the first test', () => expect(clock().name).toBe('suite'));
  test('and in the next, where only a kept instance is still open', () => {
    expect([clock().name, plain.isClosed, server().isClosed]).toEqual(['suite', true, false]);
    expect(server()).toBe(lease.instance);
  });
});

test('that override has ended with its restore', () => expect(clock().name).toBe('real'));

const inBrowser = typeof process === 'undefined';
(inBrowser ? describe.skip : describe)('concurrent tests', () => {
  test.concurrent.each(['a', 'b'])('have their own pools and overrides in isolate (%s)', (name) =>
    isolate(async () => {
      override(clock, fake(name));
      await user(name);
      expect([clock().name, mailer().name, user.size]).toEqual([name, 'file', 1]);
    }),
  );
});

test('the last reset disposes under the override of the file', () => {
  const dispose = () => expect(mailer().name).toBe('file');
  expect((globalThis.lastFactory = multiton(Object, { dispose }))()).toEqual({});
});
