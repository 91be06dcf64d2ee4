const assert = require('node:assert/strict');
const { afterEach, it } = require('mocha');
const { multiton } = require('multiton');
const { override } = require('multiton/testing');

require('./resets-suite.cjs')({ test: it, afterEach });

// Mocha goes on from inside `done`, and so in the async context of this build.
const mailer = multiton(() => ({ name: 'real' }));
it("a test ends in a callback of an instance's own", (done) => {
  override(mailer, () => ({ name: 'fake' }));
  multiton(() => ({ timer: setTimeout(done) }))();
});
it('the next does not count as its work', () => {
  assert.deepEqual([mailer().name, mailer.size], ['real', 1]);
});
