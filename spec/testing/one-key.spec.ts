// A fake for one key: the builder of an override asks the factory for the key that it is building.
import { currentBuild, multiton } from 'multiton';
import { isolate, override, resetAll } from 'multiton/testing';
import { deferred, expectRefusal, flush, Thing } from '../support/helpers';

afterEach(resetAll);

const fake = { label: 'fake' };
const dispose = (it: Thing) => (it.closes = (it.closes ?? 0) + 1);

test.each([
  ['a call', (db: any, name: string) => db(name)],
  ['use', (db: any, name: string) => currentBuild().use(db, name)],
  [
    'acquire',
    (db: any, name: string) => {
      using lease = db.acquire(name);
      return lease.instance;
    },
  ],
])('%s gives the real instance, which is disposed once', async (_, ask) => {
  const db = multiton(Thing, { dispose });
  const real = db('b');
  override(db, (name) => (name === 'a' ? fake : ask(db, name)));
  const built = db('c');
  expect([db('a') === fake, db('b') === real, built instanceof Thing]).toEqual([true, true, true]);
  await resetAll();
  expect([real.closes, built.closes]).toEqual([1, 1]);
});

test('works after an await, and for keys that are data', async () => {
  const db = multiton(async (config: { name: string }) => new Thing(config));
  const restore = override(db, async (config) => {
    await flush();
    return config.name === 'a' ? fake : db({ ...config });
  });
  const [a, b] = await Promise.all([db({ name: 'a' }), db({ name: 'b' })]);
  restore();
  expect([a === fake, b === (await db({ name: 'b' }))]).toEqual([true, true]);
});

test('another key goes through the override', () => {
  const db = multiton(Thing);
  override(db, (name) => (name === 'a' ? fake : db('a')));
  expect(db('alias')).toBe(fake);
});

test('a fake that asks for its key after its build gets itself', async () => {
  const db = multiton(Thing);
  override(db, (name) => ({ later: flush().then(() => db(name)) }));
  expect(await db('a').later).toBe(db('a'));
});

test('nested overrides pass the key down, one at a time', () => {
  const db = multiton(Thing);
  for (const faked of ['a', 'b']) override(db, (name) => (name === faked ? { faked } : db(name)));
  expect(['a', 'b', 'c'].map((name) => db(name).faked)).toEqual(['a', 'b', undefined]);
});

test("inside a scope the real instance is the scope's", async () => {
  const db = multiton(Thing, { dispose });
  const outer = db('b');
  override(db, (name) => db(name));
  const scoped = await isolate(() => db('b'));
  expect([scoped.closes, outer.closes, db('b') === outer]).toEqual([1, undefined, true]);
});

describe('the real instance is not served once it has left the real pool', () => {
  afterEach(() => jest.useRealTimers());

  test.each([
    ['discard', (db: any, real: Thing) => db.discard(real)],
    ['isAlive', (_: any, real: Thing) => (real.isDead = true)],
    ['maxAgeMs', () => jest.advanceTimersByTime(400)],
  ])('by %s', (_, remove) => {
    jest.useFakeTimers();
    const db = multiton(Thing, { dispose, maxAgeMs: 1000, isAlive: (it) => !it.isDead });
    const real = db('b');
    jest.advanceTimersByTime(600);
    override(db, (name) => db(name));
    expect(db('b')).toBe(real);
    remove(db, real);
    expect([db('b') === real, real.closes]).toEqual([false, 1]);
  });
});

test('a real builder that asks for its own key is still refused', () => {
  const db: any = multiton((name: string) => db(name));
  override(db, (name) => db(name));
  expectRefusal(() => db('a'), 'CIRCULAR_BUILD');
});

test('a failure of the real builder reaches the caller, and leaves nothing', async () => {
  const db = multiton(async (name: string): Promise<Thing> => Promise.reject(name));
  override(db, (name) => db(name));
  await expect(db('b')).rejects.toBe('b');
  expect(db.size).toBe(0);
});

describe('a builder of fakes that is still pending at the end of its test', () => {
  function setup() {
    const wake = deferred();
    const db = multiton(Thing);
    const repo = multiton(async () => new Thing(db()), { dispose });
    const start = () => {
      override(db, () => fake);
      override(repo, () => wake.promise.then(() => repo()));
      return [repo()];
    };
    return { wake, db, repo, start };
  }

  test("gets an instance of its scope, which is disposed, on that scope's fakes", async () => {
    const { wake, db, repo, start } = setup();
    const [pending] = await isolate(start);
    wake.resolve(undefined);
    const real = await pending;
    await flush();
    expect([real.args, real.closes, repo.size, db.size]).toEqual([[fake], 1, 0, 0]);
  });

  test("still sees its test's other overrides after a reset", async () => {
    const { wake, db, repo, start } = setup();
    const [pending] = start();
    await resetAll();
    wake.resolve(undefined);
    const late = await pending;
    await flush();
    expect([late.args, db() instanceof Thing]).toEqual([[fake], true]);
    expect([late.closes, (await repo()) === late]).toEqual([1, false]);
  });
});
