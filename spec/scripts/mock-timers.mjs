import assert from 'node:assert/strict';
import { test } from 'node:test';
import { multiton } from 'multiton';

const MINUTE = 60_000;

test('idleMs', ({ mock: { timers } }) => {
  timers.enable();
  const thing = multiton(class {}, { idleMs: 10 * MINUTE });
  [1, 2].forEach((id) => thing(id));
  timers.tick(6 * MINUTE);
  [1, 3].forEach((id) => thing(id));
  const sizes = [4 * MINUTE - 1, 1, 6 * MINUTE - 1, 1].map((ms) => (timers.tick(ms), thing.size));
  assert.deepEqual(sizes, [3, 2, 2, 0]);
});

test('a build does not bring the timer of a renewed entry forward', ({ mock: { timers } }) => {
  timers.enable();
  // Stopped, so that both timers ask for exactly the same delay, as they do on a fast machine.
  const { now } = performance;
  const time = performance.now();
  performance.now = () => time;
  const thing = multiton(class {}, { idleMs: MINUTE });
  thing('a');
  timers.tick(50_000);
  ['a', 'b'].forEach((id) => thing(id));
  const sizes = [10_000, 49_999, 1].map((ms) => (timers.tick(ms), thing.size));
  performance.now = now;
  assert.deepEqual(sizes, [2, 2, 0]);
});

test('setTime ages no entry', ({ mock: { timers } }) => {
  timers.enable();
  const things = ['idleMs', 'maxAgeMs'].map((option) => multiton(class {}, { [option]: MINUTE }));
  const built = things.map((thing) => thing());
  timers.setTime(60 * MINUTE);
  things.forEach((thing, index) => assert.equal(thing(), built[index]));
});

test('maxAgeMs, with only setTimeout mocked', ({ mock: { timers } }) => {
  timers.enable({ apis: ['setTimeout'] });
  const thing = multiton(class {}, { maxAgeMs: MINUTE });
  thing(1);
  // Real time passes between the two, as it does on a busy machine.
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3);
  thing(2);
  timers.tick(MINUTE);
  assert.equal(thing.size, 0);
});

test('buildTimeoutMs and the deadline of close', async ({ mock: { timers } }) => {
  timers.enable();
  const thing = multiton(() => new Promise(() => {}), { buildTimeoutMs: 2 * MINUTE });
  const call = thing(1);
  timers.tick(2 * MINUTE);
  await assert.rejects(call, { code: 'ERR_MULTITON_BUILD_TIMEOUT' });
  thing(2);
  const closed = thing.close({ timeoutMs: MINUTE });
  timers.tick(MINUTE);
  await assert.rejects(closed, { code: 'ERR_MULTITON_CLOSE_TIMEOUT' });
});
