import { multiton } from 'multiton';
import { flush, idsIn, manualBuilder, Thing } from '../support/helpers';

test('a lease gives the pooled instance, and using releases it', () => {
  const dispose = jest.fn();
  const thing = multiton(Thing, { dispose });
  {
    using lease = thing.acquire({ id: 1 });
    expect(lease.instance).toBe(thing({ id: 1 }));
    expect([thing.delete({ id: 1 }), thing.size]).toEqual([true, 0]);
    expect(dispose).not.toHaveBeenCalled();
  }
  expect(dispose.mock.calls).toEqual([[expect.any(Thing), 'delete']]);
});

test('a release leaves a pooled entry where it is', () => {
  const thing = multiton(Thing);
  const { instance, release } = thing.acquire();
  release();
  expect(thing.peek()).toBe(instance);
});

test('disposal waits for the last lease, and a second release counts for nothing', () => {
  const dispose = jest.fn();
  const thing = multiton(Thing, { dispose });
  const [first, second] = [thing.acquire(), thing.acquire()];
  thing.clear();
  first.release();
  first.release();
  expect(dispose).not.toHaveBeenCalled();
  second.release();
  second.release();
  expect(dispose).toHaveBeenCalledTimes(1);
});

test('an old lease leaves the replacement, and its lease, alone', () => {
  const dispose = jest.fn();
  const thing = multiton(Thing, { dispose, max: 1 });
  const old = thing.acquire('a');
  thing.delete('a');
  const fresh = thing.acquire('a');
  old.release();
  thing('b');
  expect(thing.peek('a')).toBe(fresh.instance);
  expect(dispose.mock.calls.map(([instance]) => instance === old.instance)).toEqual([true]);
});

test('leased entries overshoot max until they are released', () => {
  const thing = multiton(Thing, { max: 1 });
  const leases = [1, 2, 3].map((id) => thing.acquire(id));
  expect(thing.size).toBe(3);
  leases[1].release();
  expect(idsIn(thing)).toEqual([1, 3]);
  leases[0].release();
  leases[2].release();
  expect([...thing]).toEqual([leases[2].instance]);
});

test('a builder that throws leaves no lease to wait for', async () => {
  const thing = multiton(Thing, {
    multitonNew(): Thing {
      throw new Error('down');
    },
  });
  expect(thing.acquire).toThrow('down');
  await thing.drain();
});

describe('with an async builder', () => {
  test('a lease counts from the call, not from its arrival', async () => {
    const { builds, multitonNew } = manualBuilder();
    const dispose = jest.fn();
    const thing = multiton(Thing, { multitonNew, dispose });
    const pending = thing.acquire();
    thing.clear();
    builds[0].finish();
    await flush();
    expect(dispose).not.toHaveBeenCalled();
    {
      using lease = await pending;
      expect(lease.instance).toBe(builds[0].instance);
    }
    expect(dispose).toHaveBeenCalledTimes(1);
  });

  test('a hit gives a promise too', async () => {
    const thing = multiton(Thing, { multitonNew: async () => new Thing() });
    const instance = await thing();
    await expect(thing.acquire()).resolves.toMatchObject({ instance });
  });

  test('a failed build rejects the lease, and leaves none to wait for', async () => {
    const { builds, multitonNew } = manualBuilder();
    const thing = multiton(Thing, { multitonNew, max: 1 });
    const pending = thing.acquire();
    builds[0].fail(new Error('down'));
    await expect(pending).rejects.toThrow('down');
    await thing.drain();
  });
});
