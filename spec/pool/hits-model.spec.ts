// Hits under every mix of options, against a plain record of what should still be pooled.
import fc from 'fast-check';
import { currentBuild, multiton } from 'multiton';
import { SEED } from '../support/arbitraries';
import { runs } from '../support/runs';
import { unreliableTimers } from '../support/timers';

afterEach(() => jest.useRealTimers());

const limit = (ms: number) => fc.constantFrom(Infinity, ms);
const plans = fc.record({
  hasKey: fc.boolean(),
  hasIsAlive: fc.boolean(),
  weak: fc.boolean(),
  idleMs: limit(50),
  maxAgeMs: limit(90),
  buildTimeoutMs: limit(70),
  /** The `maxAgeMs` of what each instance uses, if it uses anything. */
  dependencyAgeMs: fc.constantFrom(undefined, Infinity, 110),
  extraArguments: fc.constantFrom<unknown[]>([], [undefined], ['second']),
});
const steps = fc.array(
  fc.record({
    verb: fc.constantFrom('call', 'call', 'call', 'call', 'kill', 'hang', 'pass', 'freeze', 'lose'),
    id: fc.nat(2),
  }),
  { maxLength: 40, size: 'max' },
);

test('a hit asks key and isAlive once, and gives nothing that is overdue', () => {
  let hits = 0;
  const property = fc.property(plans, steps, (plan, steps) => {
    const { weak, idleMs, maxAgeMs, buildTimeoutMs, dependencyAgeMs, extraArguments } = plan;
    const timers = unreliableTimers();
    const key = jest.fn((id: unknown) => id);
    const isAlive = jest.fn(({ isDead }) => !isDead);
    const dependency = multiton((id: unknown) => ({ id }), { maxAgeMs: dependencyAgeMs });
    const signals: { signal: AbortSignal; since: number }[] = [];
    const thing = multiton(
      (...[id]: unknown[]): any => {
        if (id === 'hangs') {
          signals.push({ signal: currentBuild().signal, since: timers.now() });
          return new Promise(() => {});
        }
        // One of its own, so that both have the same age.
        if (dependencyAgeMs) currentBuild().use(dependency, Symbol());
        return { id };
      },
      {
        ...{ weak, idleMs, maxAgeMs, buildTimeoutMs },
        key: plan.hasKey ? key : undefined,
        isAlive: plan.hasIsAlive && isAlive,
      },
    );
    const known: { instance: any; builtAt: number; usedAt: number }[] = [];

    function call(id: number) {
      const [last, now] = [known[id], timers.now()];
      const isFresh =
        last !== undefined &&
        now - last.builtAt < Math.min(maxAgeMs, dependencyAgeMs ?? Infinity) &&
        (weak || now - last.usedAt < idleMs);
      const isHit = isFresh && !(plan.hasIsAlive && last.instance.isDead);
      [key, isAlive].forEach((mock) => mock.mockClear());
      const instance = thing(id, ...extraArguments);
      expect([instance.id, instance === last?.instance]).toEqual([id, isHit]);
      expect(key).toHaveBeenCalledTimes(Number(plan.hasKey));
      expect(isAlive).toHaveBeenCalledTimes(Number(plan.hasIsAlive && isFresh));
      // Any call makes good a timer that was lost.
      for (const { signal, since } of signals) {
        expect(signal.aborted).toBe(now - since >= buildTimeoutMs);
      }
      known[id] = { instance, builtAt: isHit ? last.builtAt : now, usedAt: now };
      hits += Number(isHit);
    }

    for (const { verb, id } of steps) {
      if (verb === 'call') call(id);
      if (verb === 'kill' && known[id]) known[id].instance.isDead = true;
      if (verb === 'hang') thing('hangs').catch(() => {});
      if (verb === 'pass' || verb === 'freeze') timers[verb](20 * (id + 1));
      if (verb === 'lose') timers.lose();
    }
  });
  fc.assert(property, { seed: SEED, numRuns: runs(500) });
  expect(hits).toBeGreaterThan(1000);
});
