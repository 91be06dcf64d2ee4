// Late work meets an override that has ended. Nothing that it gets may outlast the next reset.
import '../support/reset-timers';
import { currentBuild, multiton, withLease } from 'multiton';
import { isolate, keep, override, resetAll } from 'multiton/testing';
import { deferred, flush, hasSettled, outcomeOf, Thing } from '../support/helpers';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

type Test = () => Promise<(() => void)[]>;
const restoreAll = (restores: (() => void)[]) => restores.forEach((restore) => restore());

const endings: Record<string, (test: Test) => Promise<unknown>> = {
  'a reset': (test) => test().then(resetAll),
  'a restore': (test) => test().then(restoreAll),
  'a restore of a kept override': (test) => test().then((all) => restoreAll(all.map(keep))),
  'its scope': isolate,
  'a reset in a scope': (test) => isolate(() => test().then(resetAll)),
};

const fakes: Record<string, (db: any, other: any) => (() => unknown)[]> = {
  'passes its key on': (db) => [() => db()],
  'passes it on after an await': (db) => [() => flush().then(() => db())],
  'passes it on to another that does': (db) => [() => db(), () => db()],
  'passes it on with use': (db) => [() => currentBuild().use(db)],
  'uses another factory': (_, other) => [() => ({ other: currentBuild().use(other) })],
};

const requests: Record<string, (db: any, use: any) => unknown> = {
  use: (db, use) => use(db),
  'a call': (db) => db(),
  withLease: (db) => withLease(db, [], (it: any) => expect(it.isClosed).toBeUndefined()),
};

describe.each(Object.keys(endings))('a build that timed out goes on after %s', (ending) => {
  const cases = Object.keys(fakes).flatMap((fake) => Object.keys(requests).map((it) => [fake, it]));

  test.each(cases)('and meets a fake that %s, through %s', async (fake, request) => {
    const built: Thing[] = [];
    const open = async () => built[built.push(new Thing()) - 1];
    const db = multiton(open, { dispose: (it) => (it.isClosed = true) });
    const other = db.clone();
    const [wake, late] = [deferred<void>(), deferred()];
    const repo = multiton(
      async () => {
        const { use } = currentBuild();
        await wake.promise;
        late.resolve(requests[request](db, use));
        return new Thing(await late.promise);
      },
      { buildTimeoutMs: 100 },
    );
    await endings[ending](async () => {
      const restores = fakes[fake](db, other).map((builder) => override(db, builder as any));
      const outcome = outcomeOf(repo());
      jest.advanceTimersByTime(100);
      expect(await outcome).toBe('ERR_MULTITON_BUILD_TIMEOUT');
      return restores;
    });
    wake.resolve();
    await late.promise;
    await flush();

    expect(await hasSettled(resetAll())).toBe(true);
    expect(new Set(built.map(({ isClosed }) => isClosed))).toEqual(new Set([true]));
  });
});

test.each(['a use after its build', 'its dispose'])(
  'an instance of the last test meets such a fake in %s',
  async (where) => {
    const dispose = jest.fn();
    const db = multiton(Thing, { dispose });
    const closing = deferred<void>();
    const repo = multiton(() => ({ use: currentBuild().use }), {
      dispose: ({ use }) => where === 'its dispose' && closing.promise.then(() => use(db)),
    });
    override(db, () => db());
    const { use } = repo();
    const reset = resetAll();
    override(repo, () => ({}));
    closing.resolve();
    await reset;
    if (where !== 'its dispose') use(db);

    expect([await hasSettled(resetAll()), dispose.mock.calls.length]).toEqual([true, 1]);
  },
);
