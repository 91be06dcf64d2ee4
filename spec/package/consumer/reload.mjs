// Edits a module five times under Vite's server, and prints what its factories have opened.
import { mkdtempSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { createServer } from 'vite';

const source = (edit) => `
  import { multiton } from 'multiton';
  class Client { edit = ${edit}; }
  const config = { url: 'a', onError() {} };
  export const plain = multiton(Client, { global: 'plain' });
  export const keyed = multiton(Client, { global: 'keyed', key: ({ url }) => url });
  export const edits = () => [plain(config).edit, keyed(config).edit];
  export const isCurrent = () => keyed(config) instanceof Client;`;

const root = resolve(mkdtempSync('reload-'));
const server = await createServer({
  root,
  configFile: false,
  logLevel: 'error',
  server: { middlewareMode: true, ws: false, watch: null },
});
const { moduleGraph, runner } = server.environments.ssr;

let module;
for (let edit = 0; edit <= 5; edit++) {
  writeFileSync(`${root}/client.js`, source(edit));
  moduleGraph.onFileChange(`${root}/client.js`);
  module = await runner.import('/client.js');
  module.edits();
}
const { plain, keyed, edits, isCurrent } = module;
const before = { sizes: [plain.size, keyed.size], edits: edits(), isCurrent: isCurrent() };
await keyed.drain();
console.log(JSON.stringify({ ...before, afterDrain: edits()[1] }));
await server.close();
