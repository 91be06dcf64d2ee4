require('./node.cjs');
require('global-jsdom/register');
const assert = require('node:assert/strict');
const { after, afterEach, before, describe, test } = require('node:test');
const { cleanup } = require('@testing-library/react');
const { multiton } = require('multiton');
const { override } = require('multiton/testing');

afterEach(cleanup);
require('../set-up-suite.cjs')({ test, before, after });

const db = multiton(() => ({ name: 'real' }));

describe('in a suite', () => {
  test('a lease ends in t.after', (t) => t.after(db.acquire().release));

  test("a parent's override serves each subtest", async (t) => {
    override(db, () => ({ name: 'fake' }));
    for (const name of ['first', 'second'])
      await t.test(name, () => assert.equal(db().name, 'fake'));
  });

  test('and ends with the parent', () => assert.equal(db().name, 'real'));
});
