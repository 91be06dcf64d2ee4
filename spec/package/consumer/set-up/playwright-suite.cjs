const assert = require('node:assert/strict');
const { multiton } = require('multiton');

const db = multiton(Object);
const test = require('./playwright.cjs').test.extend({
  // eslint-disable-next-line no-empty-pattern -- Playwright requires the pattern
  leased: async ({}, provide) => {
    const { instance, release } = db.acquire();
    await provide(instance);
    release();
  },
});

test('a fixture holds a lease', ({ leased }) => assert.equal(leased, db()));
test('the next test starts clean', () => assert.equal(db.size, 0));
