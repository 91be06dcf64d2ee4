// Measures a miss and a hit beside a real constructor, and prints the time as JSON.
import assert from 'node:assert/strict';
import { contestants } from './contestants.js';
import { nanosecondsPerCall, repeat, warmWithOtherWork } from './harness.js';

const LOCALES = 'de en es fr it ja nl pl pt sv tr uk da fi cs el'.split(' ');
const KEYS = LOCALES.length;

/** Each gives a class, and a call with one of `KEYS` keys. */
const classes = {
  'Intl.NumberFormat': () => [
    Intl.NumberFormat,
    (get, index) => get(LOCALES[index], { style: 'percent' }),
  ],
  Ajv: async () => [
    (await import('ajv')).Ajv,
    (get, index) => get({ allErrors: true, strict: false, loopEnum: index }),
  ],
  S3Client: async () => [
    (await import('@aws-sdk/client-s3')).S3Client,
    (get, index) =>
      get({
        region: 'eu-west-1',
        credentials: { accessKeyId: LOCALES[index], secretAccessKey: 'secret' },
      }),
  ],
};

const [className, job] = process.argv.slice(2);
const [Class, call] = await classes[className]();
const callAll = (get) => repeat(KEYS, (index) => call(get, index));

warmWithOtherWork(contestants.multiton);
const factory = contestants.multiton(Class);
const first = callAll(factory);
assert.equal(new Set(first).size, KEYS);
assert.ok(callAll(factory).every((instance, index) => instance === first[index]));

const jobs = {
  new: () => nanosecondsPerCall(() => callAll((...args) => new Class(...args)), KEYS),
  miss: () => nanosecondsPerCall(() => callAll(factory), KEYS, { beforeEach: factory.clear }),
  hit() {
    const calls = 256 * KEYS;
    return nanosecondsPerCall(() => {
      for (let index = 0; index < calls; index++) call(factory, index % KEYS);
    }, calls);
  },
};

console.log(JSON.stringify({ time: jobs[job]() }));
