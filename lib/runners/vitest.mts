// `setupFiles: ['multiton/vitest']`.
import { setUpVitest } from './vitest-set-up.js';

await setUpVitest();
