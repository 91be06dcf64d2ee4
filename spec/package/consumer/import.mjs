import assert from 'node:assert';
import { createRequire } from 'node:module';
import { byRef, currentBuild, jsonKey, multiton, serializer } from 'multiton';
import * as lite from 'multiton/lite';
import { isolate, override, resetAll } from 'multiton/testing';
import job from './job.cjs';
import testingJob from './testing-job.cjs';

const require = createRequire(import.meta.url);
assert.strictEqual(require('multiton').multiton, multiton);
assert.strictEqual(require('multiton/testing').isolate, isolate);

// A namespace has a prototype in some runtimes, and none in others.
const holder = multiton(Array);
assert.strictEqual(holder(await import('node:path'))[0], await import('node:path'));

await testingJob({ multiton }, { isolate, override, resetAll });
console.log(await job({ multiton, byRef, currentBuild, jsonKey, serializer }, lite));
