// `setupFiles: [require.resolve('multiton/vitest')]`, which is also how Vitest resolves the plain name
// under Plug'n'Play.
import { noRunnerError } from './errors.js';
import { setUpVitest } from './vitest-set-up.js';

declare const exports: { then?(resolve: (exported: object) => void, reject: () => void): void };

// Vitest imports its set-up files. A module that has required this one could not wait for it.
if (!process.env.VITEST || module.parent) throw noRunnerError('Vitest');

const isSetUp = setUpVitest();

// CommonJS has no top-level `await`, but whoever imports a module with a `then` waits for it.
exports.then = (resolve, reject) => void isSetUp.then(() => resolve({}), reject);
