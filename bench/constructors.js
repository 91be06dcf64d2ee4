// Measures a miss and a hit beside a real constructor, and prints the times as JSON.
import assert from 'node:assert/strict';
import { contestants } from './contestants.js';
import { median, nanosecondsPerCall, repeat, warmWithOtherWork } from './harness.js';

const LOCALES = 'de en es fr it ja nl pl pt sv tr uk da fi cs el'.split(' ');
const KEYS = LOCALES.length;
const TURNS = 301;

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

const [Class, call] = await classes[process.argv[2]]();
const callAll = (get) => repeat(KEYS, (index) => call(get, index));

warmWithOtherWork(contestants.multiton);
const factory = contestants.multiton(Class);
const first = callAll(factory);
assert.equal(new Set(first).size, KEYS);
assert.ok(callAll(factory).every((instance, index) => instance === first[index]));

const HITS = 256 * KEYS;
const hit = nanosecondsPerCall(() => {
  for (let index = 0; index < HITS; index++) call(factory, index % KEYS);
}, HITS);

function timeBuilds(get) {
  const start = performance.now();
  callAll(get);
  return ((performance.now() - start) * 1e6) / KEYS;
}

// These differ by less than the machine's speed does between processes, so they take turns in one.
const construct = (...args) => new Class(...args);
const turns = repeat(TURNS, () => {
  factory.clear();
  return [construct, contestants['Map + JSON.stringify'](Class), factory].map(timeBuilds);
});
const [bare, mapMiss, miss] = repeat(3, (index) => median(turns.map((times) => times[index])));

console.log(JSON.stringify({ bare, mapMiss, miss, hit }));
