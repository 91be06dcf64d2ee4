// What the benchmark measures. Each row of a table compares two measurements.
import { peers } from './contestants.js';

const JSON_MAP = 'Map + JSON.stringify';
const LITE = 'multiton/lite';

/** Each measurement by its command line, with a sample for each round. */
export const measurements = new Map();

function measure(script, ...args) {
  const id = JSON.stringify([script, ...args]);
  if (!measurements.has(id)) measurements.set(id, { script, args, samples: [] });
  return measurements.get(id);
}

const contest = (job, name) => measure('measure.js', name, ...job.split(' '));

/** A row that compares our contestant with another on one job of measure.js. */
const versus = (work, job, other, ours = 'multiton', figure = 'time') => ({
  ...{ work, other, figure },
  pair: [contest(job, ours), contest(job, other)],
});

const withOption = (option, other, job = 'hit string') =>
  versus(`Hit with ${option}`, job, other, `multiton with ${option}`);

/** A row whose script takes a job, and then a contestant or a size. */
const of = (script, job, work, ours, other) => ({
  ...{ work, other, figure: 'time' },
  pair: [measure(script, job, ours), measure(script, job, other)],
});

/** A row whose script takes only a contestant. */
const alone = (script, work, ours, other) => ({
  ...{ work, other, figure: 'time' },
  pair: [measure(script, ours), measure(script, other)],
});

const among = (job, work) => of('growth.js', job, work, '30000 others', '3000 others');
const filled = (figure) => ({
  ...{ work: `An entry's ${figure}, among 1,000,000`, other: '100000 entries', figure },
  pair: ['fill string 1000000', 'fill string 100000'].map((job) => contest(job, 'multiton')),
});

export const tables = {
  'The default key': [
    versus('Hit, one string', 'hit string', 'lodash.memoize'),
    versus('Hit, one string', 'hit string', 'bare Map'),
    versus('Hit, three primitives', 'hit primitives', '@wry/trie'),
    versus('Hit, locale and options', 'hit options', JSON_MAP),
    versus('Hit, nested config', 'hit config', JSON_MAP),
    versus('Miss, nested config', 'miss config', JSON_MAP),
    versus('Heap per entry, nested config', 'fill config 100000', JSON_MAP, 'multiton', 'bytes'),
    versus('Heap per entry, one string', 'fill string 100000', JSON_MAP, 'multiton', 'bytes'),
    of('server.js', 'certificate', 'Hit with a certificate of 165 kB', 'multiton', 'Buffer.equals'),
    alone('load.cjs', "require('multiton')", 'multiton', 'lru-cache'),
  ],
  'With options': [
    withOption('max', 'lru-cache'),
    withOption('idleMs', 'lru-cache with updateAgeOnGet'),
    withOption('maxAgeMs', 'lru-cache with ttl'),
    withOption('key', 'lodash.memoize with a resolver', 'hit record'),
    withOption('isAlive', 'lodash.memoize with a check'),
    withOption('buildTimeoutMs', 'lodash.memoize'),
    withOption('use', 'lodash.memoize'),
    withOption('weak', 'Map of WeakRefs'),
    withOption('four options', 'lru-cache with that key'),
    of('server.js', 'lease', 'acquire and release', 'multiton', 'a count on lru-cache'),
    of('server.js', 'awaited', 'Awaited hit', 'multiton', "lru-cache's fetch"),
    of('server.js', 'withLease', 'Hit through withLease', 'multiton', 'acquire with a finally'),
  ],
  [LITE]: [
    versus('Hit, one string', 'hit string', 'lodash.memoize', LITE),
    versus('Hit, class instance', 'hit instance', 'multiton', LITE),
    versus('Hit, locale and options', 'hit options', JSON_MAP, LITE),
    versus('Hit, nested config', 'hit config', JSON_MAP, LITE),
    versus('Heap per entry, nested config', 'fill config 100000', JSON_MAP, LITE, 'bytes'),
    alone('making.js', 'Making a factory, and one call', LITE, 'memoize'),
    alone('load.cjs', "require('multiton/lite')", LITE, 'lru-cache'),
  ],
  Growth: [
    of('server.js', 'buffers', 'Hit among 1,000 long Buffers', '1000 keys', '100 keys'),
    of('server.js', 'strings', 'Hit among 1,000 long strings', '1000 keys', '100 keys'),
    among('aliases', 'Removing a key, among 30,000 that share its instance'),
    among('leases', 'Replacing a leased entry, among 30,000 leases'),
    among('factories', 'Making a factory, among 30,000'),
    among('shapes', 'Hit on an object, among 30,000 shapes'),
    of('growth.js', 'waiting', 'Serving a waiting key, among 100,000', '100000 keys', '10000 keys'),
    of('growth.js', 'inspect', 'inspect, per entry of 100,000', '100000 entries', '10000 entries'),
    of(
      'growth.js',
      'scopes',
      'A scope with an override, among 4,000',
      '4000 scopes',
      '1000 scopes',
    ),
    of('dependents.js', 'burst', 'A waiting dependent, among 10,000', '10000 keys', '1000 keys'),
    of(
      'dependents.js',
      'release',
      'A lease while a key waits, at 1,000 slots',
      '1000 slots',
      '100 slots',
    ),
    of(
      'dependents.js',
      'unrelated',
      'An unrelated lease, as 1,000 keys wait',
      '1000 keys',
      '0 keys',
    ),
    filled('time'),
    filled('bytes'),
    of(
      'dependents.js',
      'siblings',
      'A lease on one of 1,000 dependents',
      '1000 dependents',
      '100 dependents',
    ),
    of('growth.js', 'reset', 'A reset of 200 factories', '200 factories', '20 factories'),
    of(
      'growth.js',
      'asyncReset',
      'The same, with async disposals',
      '200 factories',
      '20 factories',
    ),
  ],
};

/** Each real class, with the cost of `new`, of a miss and of a hit. */
export const constructors = ['Intl.NumberFormat', 'Ajv', 'S3Client'].map((name) => [
  name,
  measure('constructors.js', name),
]);

/** Each contestant, with its hit on each workload. */
export const hits = ['multiton', LITE, ...Object.keys(peers)].map((name) => [
  name,
  ['string', 'primitives', 'options', 'config'].map((workload) => contest(`hit ${workload}`, name)),
]);

export const dumps = ['10000', '100000'].map((count) => [count, measure('dump.js', count)]);
