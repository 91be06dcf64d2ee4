// @vitest-environment jsdom
import { afterAll, beforeAll, test } from 'vitest';
import setUpSuite from '../set-up-suite.cjs';

setUpSuite({ test, before: beforeAll, after: afterAll });
