require('./node.cjs');
const assert = require('node:assert/strict');
const { afterEach, describe, test } = require('node:test');
const { setImmediate } = require('node:timers/promises');
const { multiton } = require('multiton');
const { isolate, override } = require('multiton/testing');

const db = multiton(() => ({ name: 'real' }));
const other = db.clone();

function makeDirty() {
  override(db, () => ({ name: 'fake' }));
  other();
}
const expectCleanStart = () =>
  test('starts clean', () => assert.deepEqual([db().name, other.size], ['real', 0]));

test('skips itself', (t) => (makeDirty(), t.skip()));
expectCleanStart();

test('a lease ends in t.after', (t) => t.after(other.acquire().release));
expectCleanStart();

describe('concurrent tests', { concurrency: 2 }, () => {
  for (const name of ['a', 'b', 'c']) {
    test(name, async () => {
      await isolate(async () => {
        override(db, () => ({ name }));
        await setImmediate();
        assert.equal(db().name, name);
      });
      other();
    });
  }
});
expectCleanStart();

describe('a suite that fails', () => {
  afterEach(() => assert.fail('down'));
  test('has an afterEach that throws', makeDirty);
});
expectCleanStart();

test("the stated limit: a subtest's reset ends its parent's override", async (t) => {
  makeDirty();
  await t.test('subtest', () => assert.equal(db().name, 'real'));
});
