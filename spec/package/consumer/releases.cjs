// Loads release 0.1.0 and this one, in the order of the arguments.
const assert = require('node:assert/strict');
const job = require('./job.cjs');
const testingJob = require('./testing-job.cjs');

async function main() {
  const names = process.argv.slice(2);
  const [first, second] = names.map((name) => require(name));
  assert.notEqual(first.multiton, second.multiton);
  for (const [one, other] of [
    [first, second],
    [second, first],
  ]) {
    const store = one.byRef(new Map());
    const holder = other.multiton(Array);
    assert.equal(holder({ store })[0].store, store);

    const [here, there] = [one, other].map(({ multiton }) => multiton(Array, { global: 'both' }));
    assert.notEqual(here('a'), there('a'));
    const text = one.serializer({ list: here }).dump(here('a', new Date(1), Buffer.from('b')));
    assert.equal(
      other.serializer({ list: there }).load(text),
      there('a', new Date(1), Buffer.from('b')),
    );
  }
  for (const name of names) {
    await testingJob(require(name), require(`${name}/testing`));
    console.log(await job(require(name)));
  }
}

void main();
