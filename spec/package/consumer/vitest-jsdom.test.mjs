// @vitest-environment jsdom
import * as library from 'multiton';
import * as testing from 'multiton/testing';
import { test } from 'vitest';
import testingJob from './testing-job.cjs';

test('isolate works', () => testingJob(library, testing));
