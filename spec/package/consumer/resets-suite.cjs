// One suite for Jest, Vitest, node:test and Mocha, on real time and with a real server.
const assert = require('node:assert/strict');
const { once } = require('node:events');
const { createServer } = require('node:http');
const { setTimeout: sleep } = require('node:timers/promises');
const { currentBuild, multiton } = require('multiton');
const { keep, override, resetAll } = require('multiton/testing');

module.exports = function resetsSuite({ test, afterEach }) {
  afterEach(resetAll);

  const realMailers = [];
  const mailer = multiton(() => realMailers[realMailers.push({ name: 'real' }) - 1]);
  let port = 0;
  let starts = 0;
  async function listen() {
    const { name } = currentBuild().use(mailer);
    const server = createServer((_, response) =>
      response.setHeader('connection', 'close').end(name),
    );
    await once(server.listen(port, '127.0.0.1'), 'listening');
    ({ port } = server.address());
    starts++;
    return server;
  }
  const server = keep(
    multiton(listen, { dispose: (it) => sleep(100).then(() => once(it.close(), 'close')) }),
  );
  const ask = () => server().then(() => fetch(`http://127.0.0.1:${port}`).then((it) => it.text()));

  let late;
  test('a test leaves a slow disposal, and a timer that asks for its fake', () => {
    override(mailer, () => ({ name: 'fake' }));
    multiton(Object, { dispose: () => sleep(2400) })();
    late = sleep(2200).then(() => mailer().name);
  });
  test('the timer got the fake', async () => {
    assert.deepEqual([await late, mailer.size, realMailers], ['fake', 0, []]);
  });

  for (const name of ['first', 'second']) {
    test(`a kept server starts again on its port, for the ${name} plain override`, async () => {
      override(mailer, () => ({ name }));
      assert.equal(await ask(), name);
    });
  }

  let restore;
  test('it starts once more for a kept override', async () => {
    restore = keep(override(mailer, () => ({ name: 'kept' })));
    assert.deepEqual([await ask(), starts], ['kept', 3]);
  });
  test('and then survives a reset', async () => {
    assert.deepEqual([await ask(), starts], ['kept', 3]);
    restore();
  });

  let isClosed = false;
  test('a test leaves a disposal that waits on an unreferenced handle', () => {
    const close = () => sleep(100, true, { ref: false }).then(() => (isClosed = true));
    multiton(Object, { dispose: close })();
  });
  test('the process has waited for it', () => assert.ok(isClosed));
};
