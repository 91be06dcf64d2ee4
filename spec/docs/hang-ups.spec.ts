// What docs/recipes.md says of a client that hangs up before it has its answer.
import { once } from 'node:events';
import { createServer, type Server, type ServerResponse } from 'node:http';
import { connect, type AddressInfo } from 'node:net';
import express from 'express';
import Fastify from 'fastify';
import { multiton } from 'multiton';
import { deferred, flush, Thing } from '../support/helpers';

type Handler = (response: ServerResponse) => Promise<string>;

/** Each makes a server from a handler, and from what it calls after a response. */
const frameworks: Record<string, (handle: Handler, after: () => void) => Promise<Server>> = {
  async "Express's 'finish'"(handle, after) {
    const app = express().get('/', async (_, response) => {
      response.on('finish', after).send(await handle(response));
    });
    return createServer(app);
  },
  async "Fastify's onResponse"(handle, after) {
    const app = Fastify().addHook('onResponse', async () => after());
    await app.get('/', (_, reply) => handle(reply.raw)).ready();
    return app.server;
  },
};

test.each(Object.keys(frameworks))('using releases a lease, and %s does not', async (name) => {
  const [withUsing, withHook] = [multiton(Thing), multiton(Thing)];
  const [arrived, ended] = [deferred<void>(), deferred<void>()];
  let release: () => void;
  let hangsUp = false;
  async function handle(response: ServerResponse) {
    using lease = withUsing.acquire('answer');
    ({ release } = withHook.acquire());
    if (hangsUp) {
      arrived.resolve();
      await once(response, 'close');
      ended.resolve();
    }
    return lease.instance.args[0];
  }
  const openLeases = async () => (
    await flush(),
    [withUsing, withHook].map((f) => f.stats().leases)
  );

  const server = await frameworks[name](handle, () => release());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  try {
    expect(await (await fetch(`http://127.0.0.1:${port}/`)).text()).toBe('answer');
    expect(await openLeases()).toEqual([0, 0]);

    hangsUp = true;
    const client = connect(port, '127.0.0.1');
    client.write('GET / HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n');
    await arrived.promise;
    client.destroy();
    await ended.promise;
    expect(await openLeases()).toEqual([0, 1]);
  } finally {
    server.close().closeAllConnections();
  }
});
