// What the manual says of things that are hard to close, and of functions that need an arrow.
import { once } from 'node:events';
import { createWriteStream, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { finished } from 'node:stream/promises';
import { promisify } from 'node:util';
import { multiton } from 'multiton';
import { createLogger, transports, type Logger } from 'winston';
import { captureWarnings, runNode, Thing } from '../support/helpers';

captureWarnings();
const folder = mkdtempSync(join(tmpdir(), 'multiton-closing-'));
afterAll(() => rmSync(folder, { recursive: true }));

const linesIn = (name: string) => readFileSync(join(folder, name), 'utf8').split('\n').length - 1;
const tenTimes = (write: () => unknown) => Array.from({ length: 10 }, write);

describe('a file stream', () => {
  async function open(name: string) {
    const stream = createWriteStream(join(folder, name));
    await once(stream, 'ready');
    return stream;
  }

  test("is still writing when dispose: 'end' has returned", async () => {
    const file = multiton(open, { dispose: 'end' });
    const stream = await file('by name');
    tenTimes(() => stream.write('line\n'));
    await file.close();
    expect(stream.writableFinished).toBe(false);
    await finished(stream);
  });

  test.each<[string, (stream: any) => unknown]>([
    ['finished', (stream) => finished(stream.end())],
    ['a callback', (stream) => promisify(stream.close.bind(stream))()],
  ])('has all its lines on disk after a dispose that waits for %s', async (name, dispose) => {
    const file = multiton(open, { dispose });
    const stream = await file(name);
    tenTimes(() => stream.write('line\n'));
    await file.close();
    expect(linesIn(name)).toBe(10);
  });
});

test('so has a winston logger, after a dispose that waits for its transports', async () => {
  const open = (name: string) =>
    createLogger({ transports: new transports.File({ filename: join(folder, name) }) });
  const dispose = (logger: Logger) =>
    Promise.all([...logger.transports.map((it) => once(it, 'finish')), logger.end()]);
  const logger = multiton(open, { dispose });
  tenTimes(() => logger('winston').info('line'));
  await logger.close();
  expect(linesIn('winston')).toBe(10);
});

test('the pool cannot close what a failed builder has opened', async () => {
  const dispose = jest.fn();
  const client = multiton(async () => Promise.reject(new Thing()), { dispose });
  await expect(client()).rejects.toBeInstanceOf(Thing);
  await client.close();
  expect(dispose).not.toHaveBeenCalled();
});

test("Q's promise counts as a promise", async () => {
  const client = multiton((): Promise<Thing> => require('q').reject('down'));
  await expect(client()).rejects.toBe('down');
  expect(client.size).toBe(0);
});

describe('is misjudged, and right inside an arrow', () => {
  const { curry, partial } = require('lodash');
  const open = (region: string, id: number) => ({ region, id });
  const sdk = {
    region: 'eu',
    open(id: number) {
      return open(this.region, id);
    },
  };
  function connection(this: any, region: string, id: number) {
    Object.assign(this, open(region, id));
  }
  const Bound: any = connection.bind(undefined, 'eu');
  const [partialOpen, curried] = [partial(open, 'eu'), curry(open)('eu')];

  test.each<[string, any, (id: number) => object]>([
    ["lodash's partial", partialOpen, (id) => partialOpen(id)],
    ["lodash's curry", curried, (id) => curried(id)],
    ['a method that needs its this', sdk.open, (id) => sdk.open(id)],
    ['a bound constructor with a lower-case name', Bound, (id) => new Bound(id)],
  ])('%s', (_, target, arrow) => {
    expect(() => multiton(target)(1)).toThrow();
    expect(multiton(arrow)(1)).toEqual({ region: 'eu', id: 1 });
  });

  // In a process of its own, since Jest cannot hold back the deprecation warning.
  test('util.deprecate', () => {
    const script = `
      const { multiton } = require('multiton');
      const open = require('node:util').deprecate((id) => ({ id }), 'Use connect.');
      try { multiton(open)(1); } catch { console.log(multiton((id) => open(id))(1)); }`;
    expect(runNode('--eval', script)).toBe('{ id: 1 }\n');
  });
});
