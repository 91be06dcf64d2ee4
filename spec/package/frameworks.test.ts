import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { askUntil, freePort, HOST } from '../integration/servers';
import { inProject, QUIET, run, runNode, writeBlock } from './project';

test("under Vite's module reload, global needs a key to survive a callback", () => {
  expect(JSON.parse(runNode('reload.mjs'))).toEqual({
    sizes: [6, 1],
    edits: [5, 0],
    isCurrent: false,
    afterDrain: 5,
  });
});

test("createOpenAI is called, and zustand's inline initializer is noticed", () => {
  expect(runNode('--no-warnings', 'first-hour.mjs')).toBe('a-model\nMULTITON_NEVER_HITS');
});

test('a Next.js app serves from its middleware and from a route', async () => {
  run('.bin/next', 'build', 'next');
  const port = String(await freePort());
  const args = ['start', 'next', '--hostname', HOST, '--port', port];
  const server = spawn(inProject('node_modules/.bin/next'), args, {
    cwd: inProject(),
    env: { ...process.env, NODE_ENV: 'production', ...QUIET },
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  const exited = once(server, 'exit');
  const ask = (path: string) => fetch(`http://${HOST}:${port}${path}`);
  try {
    const first = await askUntil(() => ask('/').catch(() => undefined), Boolean);
    expect(await first?.json()).toEqual({ job: 'job done' });
    expect(await (await ask('/edge')).json()).toEqual({
      runtime: 'edge',
      warnings: ['MULTITON_COPIED_STATE'],
      job: 'job done',
    });
  } finally {
    server.kill('SIGKILL');
    await exited;
  }
});

test('Next.js prerenders a page that calls a factory with time limits, under cacheComponents', () => {
  run('.bin/next', 'build', 'next-cached');
  const page = readFileSync(inProject('next-cached/.next/server/app/index.html'), 'utf8');
  expect(page).toContain('<p>$5.00 true acme</p>');
});

test("Angular's server rendering waits for a shared build only through the manual's recipe", () => {
  writeBlock('angular', 'angular-recipe.mjs');
  expect(JSON.parse(runNode('angular.mjs'))).toEqual({ plain: '', recipe: 'Shop (de)' });
});
