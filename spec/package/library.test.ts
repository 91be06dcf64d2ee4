// consumer/money is a library that exports a lite factory, and consumer/shop is a page that uses it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFileSync } from 'node:fs';
import { askUntil, freePort, HOST } from '../integration/servers';
import { inProject, renderInChromium, run } from './project';

const compile = (...args: string[]) =>
  run('typescript6/bin/tsc', '--strict', '--module', 'nodenext', ...args);

beforeAll(() => {
  compile('money/index.ts', '--declaration', '--outDir', 'money/dist');
  cpSync(inProject('money'), inProject('node_modules/money'), { recursive: true });
});

test("its declarations name lite's types, and check the page", () => {
  const declarations = readFileSync(inProject('money/dist/index.d.ts'), 'utf8');
  expect(declarations).toContain('import("multiton/lite").Factory<');
  expect(compile('shop/main.ts', '--noEmit')).toBe('');
});

test('the page runs in Chromium', async () => {
  run('.bin/vite', 'build', 'shop');
  const port = String(await freePort());
  const args = ['preview', 'shop', '--host', HOST, '--port', port, '--strictPort'];
  const server = spawn(inProject('node_modules/.bin/vite'), args, {
    cwd: inProject(),
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  const exited = once(server, 'exit');
  const url = `http://${HOST}:${port}/`;
  try {
    await askUntil(() => fetch(url).catch(() => undefined), Boolean);
    expect(renderInChromium(url)).toContain('<body>$5.00 true</body>');
  } finally {
    server.kill('SIGKILL');
    await exited;
  }
});
