import { multiton } from 'multiton';
import { isolate, keep, override, resetAll } from 'multiton/testing';
import { afterEach, expect, test, vi } from 'vitest';

afterEach(resetAll);

const service = multiton((name) => ({ name }));
const server = keep(multiton(Object));
const seen = [];

test('an override fakes one key, in a real browser', () => {
  override(service, (name) => (name === 'a' ? { name: 'fake' } : service(name)));
  multiton(Object, { dispose: () => seen.push(service('a').name) })();
  server();
  expect([service('a').name, service('b').name]).toEqual(['fake', 'b']);
  expect(navigator.userAgent).toContain('Chrome');
});

test('the reset disposed under that override, ended it, and spared what is kept', () => {
  expect([seen, service.size, service('a').name, server.size]).toEqual([['fake'], 0, 'a', 1]);
});

test('a deadline passes in real time', async ({ onTestFinished }) => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  void multiton(() => new Promise((resolve) => setTimeout(resolve, 1)))();
  await expect(resetAll({ timeoutMs: 20 })).rejects.toMatchObject({ code: 'ERR_MULTITON_LEAK' });
});

test('isolate is refused, with the reason', () =>
  expect(isolate(() => {})).rejects.toThrow('needs AsyncLocalStorage'));
