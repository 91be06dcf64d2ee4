import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';

/** A mail service on loopback, which records what it is sent. Stands for any slow fixture. */
export async function startMailServer() {
  const inbox: unknown[] = [];
  const server = createServer(async (request, response) => {
    inbox.push(await json(request));
    response.setHeader('connection', 'close').end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    inbox,
    stop: () => once(server.close(), 'close'),
  };
}
