// One suite for the manual's set-up in node:test and Mocha. It needs a DOM.
const assert = require('node:assert/strict');
const { once } = require('node:events');
const { createServer, get } = require('node:http');
const { text } = require('node:stream/consumers');
const { render } = require('@testing-library/react');
const { multiton } = require('multiton');
const { override } = require('multiton/testing');
const { createElement, useEffect } = require('react');

module.exports = function setUpSuite({ test, before, after }) {
  const mailer = multiton(() => ({ name: 'real' }));
  const db = multiton(() => ({ isOpen: true }), { dispose: (it) => (it.isOpen = false) });
  const app = multiton(async () => {
    const server = createServer((_, response) => {
      response.end(`${mailer().name} ${db() === db()} ${db().isOpen}`);
    });
    await once(server.listen(0, '127.0.0.1').unref(), 'listening');
    return server;
  });

  let server;
  before(async () => void (server = await app()));
  after(() => void server.close());

  for (const name of ['first', 'second']) {
    test(`a server from before all tests gets the ${name} fake`, async () => {
      override(mailer, () => ({ name }));
      const request = get({ host: '127.0.0.1', port: server.address().port, agent: false });
      const [response] = await once(request, 'response');
      assert.equal(await text(response), `${name} true true`);
    });
  }

  test('a component holds a lease until Testing Library unmounts it', () => {
    render(createElement(() => useEffect(() => db.acquire().release, [])));
    assert.equal(db.stats().leases, 1);
  });

  test('a build hangs', () => {
    override(mailer, () => ({ name: 'stale' }));
    void multiton(() => new Promise(() => {}), { name: 'hung' })();
  });

  test('the next test runs, and starts clean', () => {
    assert.equal(`${mailer().name} ${db.size}`, 'real 0');
  });
};
