import fc from 'fast-check';
import { multiton, type Lease } from 'multiton';
import { SEED } from './support/arbitraries';

class Resource {
  disposals = 0;
  leases = 0;
  wasEvicted = false;
  constructor(readonly id: number) {}
}

const id = fc.integer({ min: 0, max: 3 });
const step = fc.oneof(
  { weight: 3, arbitrary: fc.record({ do: fc.constantFrom('call', 'lease'), id }) },
  { weight: 2, arbitrary: fc.record({ do: fc.constantFrom('release', 'delete', 'discard'), id }) },
  { weight: 1, arbitrary: fc.record({ do: fc.constantFrom('clear', 'drain', 'wait'), id }) },
);
const setting = fc.record({
  isAsync: fc.boolean(),
  max: fc.constantFrom(1, 2, Infinity),
  idleMs: fc.constantFrom(50, Infinity),
  failures: fc.infiniteStream(fc.constantFrom(false, false, false, true)),
});

beforeEach(() => jest.useFakeTimers({ doNotFake: ['nextTick', 'setImmediate'] }));
afterEach(() => jest.useRealTimers());

test('under any interleaving, each instance is disposed once, unleased, and has no twin', async () => {
  const property = fc.asyncProperty(
    fc.scheduler(),
    setting,
    fc.array(step, { maxLength: 40, size: 'max' }),
    async (scheduler, { isAsync, max, idleMs, failures }, steps) => {
      const faults: string[] = [];
      const built: Resource[] = [];
      const open: Lease<Resource>[] = [];
      const thrown = new Set<unknown>();
      const reported = new Set<unknown>();
      const work: Promise<unknown>[] = [];
      const later = () => scheduler.schedule(Promise.resolve());
      const argsFor = (key: number) => [key % 2 ? key : { key }];

      function build(key: any) {
        if (failures.next().value) throw new Error('build failed');
        built.push(new Resource(key.key ?? key));
        return built.at(-1)!;
      }
      const resource: any = multiton(Resource, {
        max,
        idleMs,
        multitonNew: (key: unknown) => (isAsync ? later().then(() => build(key)) : build(key)),
        onDisposeError: (error) => reported.add(error),
        async dispose(instance, reason) {
          instance.disposals++;
          instance.wasEvicted = reason === 'evict' || reason === 'idle';
          if (instance.leases > 0) faults.push('disposed while leased');
          if (resource.argsOf(instance)) faults.push('disposed while pooled');
          await later();
          if (!failures.next().value) return;
          const error = new Error('disposal failed');
          thrown.add(error);
          throw error;
        },
      });

      async function request(key: number, isLease: boolean) {
        const pooled = resource.peek(...argsFor(key));
        let result;
        try {
          result = (isLease ? resource.acquire : resource)(...argsFor(key));
          if (isAsync) result = await result;
        } catch (error) {
          if ((error as Error).message !== 'build failed') faults.push(String(error));
          return;
        }
        const instance: Resource = isLease ? result.instance : result;
        if (instance.id !== key) faults.push('wrong instance');
        if (pooled && pooled !== instance) faults.push('twin');
        if (instance.wasEvicted) faults.push('given after eviction');
        if (!isLease) return;
        if (instance.disposals > 0) faults.push('leased after disposal');
        instance.leases++;
        open.push(result);
      }
      function release(index: number) {
        for (const lease of open.splice(index % open.length, 1)) {
          lease.instance.leases--;
          lease.release();
          lease.release();
        }
      }
      const drain = (): Promise<void> =>
        resource.drain().catch(({ errors }: AggregateError) => {
          for (const error of errors) reported.add(error);
        });

      const actions: Record<string, (key: number) => unknown> = {
        call: (key) => work.push(request(key, false)),
        lease: (key) => work.push(request(key, true)),
        release,
        delete: (key) => resource.delete(...argsFor(key)),
        discard: (index) => resource.discard(built.at(-index)),
        clear: resource.clear,
        drain: () => work.push(drain()),
        wait: (count) => jest.advanceTimersByTime(20 * count),
      };
      scheduler.scheduleSequence(
        steps.map((next) => async () => {
          actions[next.do](next.id);
          const pooled: Resource[] = [...resource];
          if (new Set(pooled.map((it) => it.id)).size < pooled.length) faults.push('pooled twice');
          if (pooled.some((it) => it.disposals > 0)) faults.push('pooled after disposal');
        }),
      );
      await scheduler.waitIdle();
      while (open.length > 0) release(0);
      expect(resource.size).toBeLessThanOrEqual(max);
      await scheduler.waitFor(Promise.all([...work, drain()]));

      expect(faults).toEqual([]);
      expect(built.filter(({ disposals }) => disposals !== 1)).toEqual([]);
      expect([...thrown].filter((error) => !reported.has(error))).toEqual([]);
      expect([resource.size, jest.getTimerCount()]).toEqual([0, 0]);
    },
  );
  await fc.assert(property, { seed: SEED, numRuns: 1500 });
});
