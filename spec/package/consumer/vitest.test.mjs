import * as library from 'multiton';
import * as lite from 'multiton/lite';
import * as testing from 'multiton/testing';
import { afterEach, expect, test, vi } from 'vitest';
import job from './job.cjs';
import testingJob from './testing-job.cjs';

afterEach(testing.resetAll);

test('the jobs run', async () => {
  await testingJob(library, testing);
  expect(await job(library, lite)).toBe('job done');

  for (const toFake of [undefined, ['setTimeout', 'clearTimeout', 'Date']]) {
    vi.useFakeTimers(toFake && { toFake });
    const idle = library.multiton(Array, { idleMs: 60_000 });
    ['a', 'b'].forEach((name) => idle(name));
    vi.advanceTimersByTime(30_000);
    idle('a');
    const sizes = [29_999, 1, 29_999, 1].map((ms) => vi.advanceTimersByTime(ms) && idle.size);
    vi.useRealTimers();
    expect(sizes).toEqual([2, 1, 1, 0]);
  }
});
