// Functions that are bound, proxied or spied on. The package specs have Vitest's spies.
import { mock } from 'node:test';
import { multiton } from 'multiton';
import pino from 'pino';
import sinon from 'sinon';
import { captureWarnings, Thing, thrownBy } from '../support/helpers';

captureWarnings();

const evaluate = (source: string) => new Function(`return ${source}`)();
const wrap = multiton as (target: unknown) => any;

const hidings: Record<string, (target: any) => any> = {
  bound: (target) => target.bind(null),
  'bound twice': (target) => target.bind(null).bind(null),
  proxied: (target) => new Proxy(target, {}),
  'spied on by node:test': (target) => mock.fn(target),
};

test("a bound method keeps its this, as pino's child does", () => {
  const lines: string[] = [];
  const log = pino({ base: { app: 'shop' } }, { write: (line) => void lines.push(line) });
  const logger = wrap(log.child.bind(log));
  logger({ module: 'a' }).info('hello');
  expect(JSON.parse(lines[0])).toMatchObject({ app: 'shop', module: 'a' });
  expect(logger({ module: 'a' })).toBe(logger({ module: 'a' }));
});

describe.each(Object.entries(hidings))('a function that is %s', (_, hide) => {
  test.each([
    ['make', false],
    ['_make', false],
    ['s3Client', false],
    ['Client', true],
    ['e', true],
    ['e10', true],
    ['tt', true],
    ['', true],
  ])('and named %p gets new: %p', (name, getsNew) => {
    const make = evaluate(`function ${name}() { return { gotNew: !!new.target }; }`);
    expect(wrap(hide(make))()).toEqual({ gotNew: getsNew });
  });

  test.each(['Client', 'client', 'e', ''])('and is a class named %p is built once', (name) => {
    const Class = evaluate(`class ${name} { constructor(built) { built(this); } }`);
    const built = jest.fn();
    const instance = wrap(hide(Class))(built);
    expect([instance instanceof Class, built.mock.calls]).toEqual([true, [[instance]]]);
  });

  test.each([
    'function make(fail) { fail(); }',
    'class client { constructor(fail) { fail(); } }',
    'class Client { constructor(fail) { fail(); } }',
  ])('passes on what it throws, and runs once: %s', (source) => {
    for (const error of [new TypeError('down'), 'down', Object.create(null)]) {
      const fail = jest.fn(() => {
        throw error;
      });
      expect(thrownBy(() => wrap(hide(evaluate(source)))(fail))).toBe(error);
      expect(fail).toHaveBeenCalledTimes(1);
    }
  });

  test('and is a class whose own new fails reports that', () => {
    const Class = evaluate('class Client { constructor(Other) { new Other(); } }');
    expect(() => wrap(hide(Class))(() => {})).toThrow('Other is not a constructor');
  });
});

test('a proxied constructor with methods gets new, whatever its name', () => {
  const client = evaluate('function client() {}');
  client.prototype.run = () => {};
  expect(wrap(new Proxy(client, {}))()).toBeInstanceOf(client);
});

describe('a spy is built as what it runs would be', () => {
  const newSdk = () => ({
    make: (id: number) => ({ id }),
    connect: async (id: number) => ({ id }),
    open: evaluate('function open(id) { return { id }; }'),
    Client: class extends Thing {},
  });

  test.each<[string, (sdk: any, name: string) => () => number]>([
    ['node:test', (sdk, name) => (mock.method(sdk, name), () => sdk[name].mock.callCount())],
    ['Sinon', (sdk, name) => (sinon.spy(sdk, name), () => sdk[name].callCount)],
  ])('under %s', async (_, spyOn) => {
    const sdk = newSdk();
    const counts = Object.keys(sdk).map((name) => spyOn(sdk, name));
    for (const make of [sdk.make, sdk.connect, sdk.open]) {
      expect(await wrap(make)(1)).toEqual({ id: 1 });
    }
    expect(wrap(sdk.Client)(1).args).toEqual([1]);
    expect(counts.map((count) => count())).toEqual([1, 1, 1, 1]);
  });

  test.each(['make', 'open', 'Client'])('when node:test replaces %s with an arrow', (name) => {
    const sdk: any = newSdk();
    mock.method(sdk, name, (id: number) => ({ fake: id }));
    expect(wrap(sdk[name])(1)).toEqual({ fake: 1 });
  });

  test('when Sinon spies on an arrow that has no name', () => {
    expect(wrap(sinon.spy(evaluate('(id) => ({ id })')))(1)).toEqual({ id: 1 });
  });

  test('a blank mock gets new, whatever it is called', () => {
    for (const blank of [jest.fn().mockName('make'), sinon.stub()]) {
      expect(wrap(blank)() instanceof blank).toBe(true);
    }
  });
});
