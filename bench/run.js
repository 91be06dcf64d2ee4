// Runs every measurement in a process of its own, in interleaved rounds, and prints the best.
import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import { fileURLToPath } from 'node:url';
import { peers } from './contestants.js';

const ROUNDS = Number(process.env.ROUNDS ?? 7);
const JSON_MAP = 'Map + JSON.stringify';
const LITE = 'multiton/lite';
const HITS = ['hit string', 'hit primitives', 'hit options', 'hit config'];
const SMALL = 'fill string 100000';
const LARGE = 'fill string 1000000';
const DUMPS = ['10000', '100000'];
const [FEW, MANY] = ['100 keys', '1000 keys'];
const CROWDS = ['3000 others', '30000 others'];
const AMONG = {
  aliases: 'Removing a key, among 30,000 keys that share its instance',
  leases: 'Replacing a leased entry, among 30,000 leases',
  factories: 'Making a factory, among 30,000 factories',
  shapes: 'Hit on an object, among 30,000 shapes',
};
/** Each job that is timed per item at two sizes. */
const SIZES = {
  waiting: ['Serving a waiting key, among 100,000', '10000 keys', '100000 keys'],
  inspect: ['inspect, per entry of 100,000', '10000 entries', '100000 entries'],
  scopes: ['A scope that restores an override, among 4,000', '1000 scopes', '4000 scopes'],
};
/** The same for a cap whose instances have dependents. */
const DEPENDENTS = {
  burst: ['Serving a waiting dependent, among 10,000', '1000 keys', '10000 keys'],
  release: ['A lease on a dependent while a key waits, at 1,000 slots', '100 slots', '1000 slots'],
  unrelated: [
    'A lease on an unrelated dependent, beside 1,000 waiting keys',
    '0 keys',
    '1000 keys',
  ],
};
/** Each row with its job, our contestant, the peer, and the most that our time may be over the peer's. */
const OPTIONS = [
  ['Hit with key', 'hit record', 'multiton with key', 'lodash.memoize with a resolver', 1.2],
  ['Hit with isAlive', 'hit string', 'multiton with isAlive', 'lodash.memoize with a check', 1.4],
  ['Hit with buildTimeoutMs', 'hit string', 'multiton with buildTimeoutMs', 'lodash.memoize', 1.4],
  ['Hit on an instance that called use', 'hit string', 'multiton with use', 'lodash.memoize', 1.8],
  ['Hit with weak', 'hit string', 'multiton with weak', 'Map of WeakRefs', 2.2],
  [
    'Hit with multitonNew, key, dispose and max',
    'hit string',
    'multiton with four options',
    'lru-cache with that key',
    1.5,
  ],
];
const PEERS = Object.keys(peers);

const plan = [
  ...HITS.map((job) => [job, ['multiton', LITE, ...PEERS]]),
  ['hit string', ['bare Map', 'multiton with max', 'lru-cache']],
  ['hit string', ['multiton with idleMs', 'lru-cache with updateAgeOnGet']],
  ['hit string', ['multiton with maxAgeMs', 'lru-cache with ttl']],
  ...OPTIONS.map(([, job, ...names]) => [
    job,
    names.slice(0, 2).filter((it) => !PEERS.includes(it)),
  ]),
  ['hit instance', ['multiton', LITE]],
  ['miss config', ['multiton', JSON_MAP]],
  ['fill config 100000', ['multiton', LITE, JSON_MAP]],
  [SMALL, ['multiton', JSON_MAP, 'bare Map']],
  [LARGE, ['multiton', 'bare Map']],
].flatMap(([job, names]) =>
  names.map((name) => task(job, name, 'measure.js', name, ...job.split(' '))),
);
for (const [job, ...names] of [
  ['certificate', 'multiton', 'Buffer.equals'],
  ['buffers', FEW, MANY],
  ['strings', FEW, MANY],
  ['lease', 'multiton', 'a count on lru-cache'],
  ['withLease', 'multiton', 'acquire with a finally'],
  ['awaited', 'multiton', "lru-cache's fetch"],
]) {
  plan.push(...names.map((name) => task(job, name, 'server.js', job, name)));
}
plan.push(
  ...Object.keys(AMONG).flatMap((job) =>
    CROWDS.map((count) => task(job, count, 'growth.js', job, count)),
  ),
);
for (const [job, [, ...sizes]] of Object.entries(SIZES)) {
  plan.push(...sizes.map((size) => task(job, size, 'growth.js', job, size)));
}
for (const [job, [, ...sizes]] of Object.entries(DEPENDENTS)) {
  plan.push(...sizes.map((size) => task(job, size, 'dependents.js', job, size)));
}
plan.push(...['multiton', LITE, 'lru-cache'].map((name) => task('load', name, 'load.cjs', name)));
plan.push(...[LITE, 'memoize'].map((name) => task('making', name, 'making.js', name)));
plan.push(...DUMPS.map((count) => task(count, 'multiton', 'dump.js', count)));

function task(job, name, script, ...args) {
  const command = ['--expose-gc', fileURLToPath(new URL(script, import.meta.url)), ...args];
  return { job, name, command, samples: [] };
}

for (let round = 1; round <= ROUNDS; round++) {
  console.error(`Round ${round} of ${ROUNDS}`);
  for (const { command, samples } of plan) {
    samples.push(JSON.parse(execFileSync(process.execPath, command, { encoding: 'utf8' })));
  }
}

/** A shared core slows whole processes, so a median over the rounds would jump between two speeds. */
function best(job, name, figure = 'time') {
  const { samples } = plan.find((item) => item.job === job && item.name === name);
  return Math.min(...samples.map((sample) => sample[figure]));
}

const fastestPeer = (job) => PEERS.toSorted((a, b) => best(job, a) - best(job, b))[0];
const growth = (name, figure) => best(LARGE, name, figure) / best(SMALL, name, figure);
const printRow = (...cells) => console.log(`| ${cells.join(' | ')} |`);

function printHeader(...cells) {
  console.log();
  printRow(...cells);
  printRow(...cells.map(() => '---'));
}

function printVerdict(work, ours, theirs, result, target, isMet) {
  printRow(work, ours, theirs, result, target, isMet ? 'met' : 'missed');
}

function faster(work, job, target, { name = 'multiton', peer = fastestPeer(job) } = {}) {
  const [ours, theirs] = [best(job, name), best(job, peer)];
  const result = `${(theirs / ours).toFixed(2)}x as fast`;
  const figures = [`${ours.toFixed(1)} ns`, `${theirs.toFixed(1)} ns, ${peer}`];
  printVerdict(work, ...figures, result, `at least ${target}x`, theirs / ours >= target);
}

function atMost(work, job, other, target, { name = 'multiton', figure = 'time' } = {}) {
  const [ours, theirs] = [best(job, name, figure), best(job, other, figure)];
  const show = (value) => (figure === 'time' ? `${value.toFixed(1)} ns` : `${value.toFixed()} B`);
  const result = `${(ours / theirs).toFixed(2)}x the ${figure}`;
  const figures = [show(ours), `${show(theirs)}, ${other}`];
  printVerdict(work, ...figures, result, `at most ${target}x`, ours / theirs <= target);
}

function grows(figure) {
  const [ours, theirs] = [growth('multiton', figure), growth('bare Map', figure)];
  const work = `Growth of ${figure} per entry, 100,000 to 1,000,000`;
  const figures = [`${ours.toFixed(2)}x`, `${theirs.toFixed(2)}x, bare Map`];
  const result = `${(ours / theirs).toFixed(2)}x the growth`;
  printVerdict(work, ...figures, result, 'at most 1.5x', ours / theirs <= 1.5);
}

console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0].model}, ${ROUNDS} rounds`);

printHeader('Work', 'multiton', 'Compared with', 'Result', 'Target', 'Verdict');
faster('Hit, one string', 'hit string', 1);
atMost('Hit, one string', 'hit string', 'bare Map', 2);
faster('Hit, three primitives', 'hit primitives', 1.5);
faster('Hit, locale and options', 'hit options', 2);
faster('Hit, nested config', 'hit config', 1.8);
atMost('Miss, nested config', 'miss config', JSON_MAP, 1.5);
atMost('Heap per entry, nested config', 'fill config 100000', JSON_MAP, 2, { figure: 'bytes' });
atMost('Heap per entry, one string', SMALL, JSON_MAP, 2.7, { figure: 'bytes' });
atMost('Hit with max, one string', 'hit string', 'lru-cache', 1.5, { name: 'multiton with max' });
for (const [option, peer, target] of [
  ['idleMs', 'lru-cache with updateAgeOnGet', 1.2],
  ['maxAgeMs', 'lru-cache with ttl', 1.7],
]) {
  const name = `multiton with ${option}`;
  atMost(`Hit with ${option}, one string`, 'hit string', peer, target, { name });
}
for (const [work, job, name, peer, target] of OPTIONS) atMost(work, job, peer, target, { name });
atMost('Hit with a certificate of 165 kB', 'certificate', 'Buffer.equals', 10);
atMost('Hit among 1,000 long Buffers', 'buffers', FEW, 1.5, { name: MANY });
atMost('Hit among 1,000 long strings', 'strings', FEW, 1.5, { name: MANY });
atMost('acquire and release, with max and dispose', 'lease', 'a count on lru-cache', 3);
atMost('Awaited hit, with max and dispose', 'awaited', "lru-cache's fetch", 2);
for (const [job, work] of Object.entries(AMONG)) {
  atMost(work, job, CROWDS[0], 2, { name: CROWDS[1] });
}
atMost('Hit through withLease, with maxOpen', 'withLease', 'acquire with a finally', 1.5);
for (const [job, [work, few, many]] of Object.entries({ ...SIZES, ...DEPENDENTS }))
  atMost(work, job, few, 1.5, { name: many });
atMost("require('multiton')", 'load', 'lru-cache', 2);
const lite = { name: LITE, peer: JSON_MAP };
atMost('lite: hit, one string', 'hit string', 'lodash.memoize', 1.7, lite);
atMost("require('multiton/lite')", 'load', 'lru-cache', 1, lite);
atMost('lite: making a factory, and one call', 'making', 'memoize', 1.5, lite);
atMost('lite: hit, class instance', 'hit instance', 'multiton', 3, lite);
faster('lite: hit, three primitives', 'hit primitives', 2, lite);
faster('lite: hit, locale and options', 'hit options', 1.2, lite);
atMost('lite: hit, nested config', 'hit config', JSON_MAP, 0.8, lite);
atMost('lite: heap per entry, nested config', 'fill config 100000', JSON_MAP, 1.6, {
  ...lite,
  figure: 'bytes',
});
grows('time');
grows('bytes');

printHeader('ns per hit', 'One string', 'Three primitives', 'Locale and options', 'Nested config');
for (const name of ['multiton', LITE, ...PEERS]) {
  printRow(name, ...HITS.map((job) => best(job, name).toFixed(1)));
}

printHeader('Instances in one dump', 'dump, ns', 'dump, bytes', 'load, ns', 'load, bytes');
for (const count of DUMPS) {
  const figures = ['dumpTime', 'dumpBytes', 'loadTime', 'loadBytes'];
  printRow(count, ...figures.map((figure) => best(count, 'multiton', figure).toFixed()));
}
