// Runs every measurement in a process of its own, in interleaved rounds, and prints the figures.
import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import { fileURLToPath } from 'node:url';
import { median } from './harness.js';
import { constructors, dumps, hits, measurements, tables } from './plan.js';

const ROUNDS = Number(process.env.ROUNDS ?? 7);

for (let round = 1; round <= ROUNDS; round++) {
  console.error(`Round ${round} of ${ROUNDS}`);
  for (const { script, args, samples } of measurements.values()) {
    const command = ['--expose-gc', fileURLToPath(new URL(script, import.meta.url)), ...args];
    samples.push(JSON.parse(execFileSync(process.execPath, command, { encoding: 'utf8' })));
  }
}

const valuesOf = ({ samples }, figure = 'time') => samples.map((sample) => sample[figure]);
const format = (value) => Math.round(value).toLocaleString('en-US');
const medianOf = (measurement, figure) => format(median(valuesOf(measurement, figure)));
const best = (values) => Math.min(...values);
const cost = (values, unit) => `${format(median(values))} ${unit} (${format(best(values))})`;

function printTable(header, rows) {
  const lines = [header, header.map(() => '---'), ...rows];
  console.log(`\n${lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n')}`);
}

function comparison({ work, other, figure, pair }) {
  const [ours, theirs] = pair.map((measurement) => valuesOf(measurement, figure));
  const unit = figure === 'time' ? 'ns' : 'B';
  const ratio = (pick) => (pick(ours) / pick(theirs)).toFixed(1);
  return [work, cost(ours, unit), other, cost(theirs, unit), `${ratio(median)} (${ratio(best)})`];
}

console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0].model}, ${ROUNDS} rounds`);
console.log('Each figure is the median round, with the best in parentheses.');
console.log('A ratio is our cost over the other one, so lower is better.');

printTable(
  ['Class', 'new', 'Miss of Map + JSON.stringify', 'Miss', 'Hit'],
  constructors.map(([name, job]) => [
    name,
    ...['bare', 'mapMiss', 'miss', 'hit'].map((figure) => cost(valuesOf(job, figure), 'ns')),
  ]),
);
for (const [title, rows] of Object.entries(tables)) {
  printTable([title, 'Cost', 'Compared with', 'Its cost', 'Ratio'], rows.map(comparison));
}
printTable(
  ['ns per hit', 'One string', 'Three primitives', 'Locale and options', 'Nested config'],
  hits.map(([name, jobs]) => [name, ...jobs.map((job) => medianOf(job))]),
);
printTable(
  ['Instances in one dump', 'dump, ns', 'dump, bytes', 'load, ns', 'load, bytes'],
  dumps.map(([count, job]) => [
    count,
    ...['dumpTime', 'dumpBytes', 'loadTime', 'loadBytes'].map((figure) => medianOf(job, figure)),
  ]),
);
