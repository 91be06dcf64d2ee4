import * as library from 'multiton';
import * as testing from 'multiton/testing';
import { afterEach, expect, test } from 'vitest';
import job from './job.cjs';
import testingJob from './testing-job.cjs';

afterEach(testing.resetAll);

test('the jobs run', async () => {
  await testingJob(library, testing);
  expect(await job(library)).toBe('job done');
});
