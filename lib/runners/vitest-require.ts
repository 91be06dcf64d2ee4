// What `require('multiton/vitest')` loads. Vitest imports its set-up files, so this is another runner.
import { noRunnerError } from './errors.js';

throw noRunnerError('Vitest');
