// The fakes are in place before the library loads, as they are under a set-up file.
import assert from 'node:assert/strict';
import { mock, test } from 'node:test';

const MINUTE = 60_000;
mock.timers.enable();
const { multiton } = await import('multiton');

test('an entry in use is not evicted early', () => {
  const thing = multiton(class {}, { idleMs: 10 * MINUTE });
  const first = thing();
  for (let round = 0; round < 5; round++) {
    mock.timers.tick(6 * MINUTE);
    assert.equal(thing(), first);
  }
  const sizes = [10 * MINUTE - 1, 1].map((ms) => (mock.timers.tick(ms), thing.size));
  assert.deepEqual(sizes, [1, 0]);
});
