import { afterEach, test } from 'vitest';
import resetsSuite from './resets-suite.cjs';

resetsSuite({ test, afterEach });
