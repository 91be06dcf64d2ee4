import { currentBuild, multiton } from 'multiton';
import { resetAll } from 'multiton/testing';
import { flush, Thing } from '../support/helpers';

// More than a call can take as arguments.
const MANY = 150_000;

test('a drain and a reset take any number of failures', async () => {
  const thing = multiton(Thing, { dispose: () => Promise.reject('stuck') });
  for (const empty of [thing.drain, resetAll]) {
    for (let id = 0; id < MANY; id++) thing(id);
    expect((await empty().catch((error) => error)).errors.length).toBe(MANY);
  }
});

test('any number of keys may share one instance', () => {
  const [only, dispose] = [new Thing(), jest.fn()];
  const thing = multiton((id: number) => (id >= 0 ? only : new Thing()), { dispose });
  for (let id = 0; id < MANY; id++) thing(id);
  expect([thing.discard(only), thing.size, dispose.mock.calls.length]).toEqual([true, 0, 1]);
});

describe('a chain of 10,000 uses', () => {
  const LENGTH = 10_000;
  const downwards = Array.from({ length: LENGTH }, (_, index) => LENGTH - 1 - index);

  function chain(options: object = {}) {
    const disposed: number[] = [];
    const link: any = multiton(
      (level: number) => new Thing(level, level > 0 && currentBuild().use(link, level - 1)),
      { dispose: ({ args }) => disposed.push(args[0]), ...options },
    );
    for (let level = 0; level < LENGTH; level++) link(level);
    return { link, disposed };
  }

  test('is removed from its bottom, and disposed from its top', () => {
    const { link, disposed } = chain();
    link.delete(0);
    expect([link.size, disposed]).toEqual([0, downwards]);
  });

  test('is evicted from its top', () => {
    const { link, disposed } = chain({ max: 1 });
    link.delete(LENGTH - 1);
    expect(disposed).toEqual(downwards.slice(0, -1));
  });

  test('gives way to a deadline', async () => {
    jest.useFakeTimers();
    const { link, disposed } = chain();
    link.acquire(LENGTH - 1);
    const closed = link.close({ timeoutMs: 10 });
    jest.advanceTimersByTime(10);
    jest.useRealTimers();
    await expect(closed).rejects.toMatchObject({ code: 'ERR_MULTITON_CLOSE_TIMEOUT' });
    expect(disposed).toEqual(downwards);
  });

  test('may be built from its top, and be refused as a cycle', async () => {
    const link: any = multiton(async (level: number) => {
      const { use } = currentBuild();
      await undefined;
      return new Thing(await use(link, (level + 1) % LENGTH));
    });
    await expect(link(0)).rejects.toMatchObject({ code: 'ERR_MULTITON_CIRCULAR_BUILD' });
    await flush();
    expect(link.stats()).toMatchObject({ size: 0, leases: 0, failures: LENGTH });
  });

  test('leaves nothing open when its builders themselves overflow the stack', async () => {
    const link: any = multiton((level: number) => new Thing(currentBuild().use(link, level + 1)));
    expect(() => link(0)).toThrow('call stack');
    expect(link.stats()).toMatchObject({ size: 0, pending: 0 });
    await link.drain();
  });
});
