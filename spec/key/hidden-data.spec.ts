import { multiton } from 'multiton';
import { captureWarnings, expectRefusal, runNode, Thing, withHidden } from '../support/helpers';

const warnings = captureWarnings();
afterEach(() => expect(warnings).toEqual([]));

describe('an object that lists no properties', () => {
  const env = (url: string, target = {}) =>
    new Proxy(target, { get: (_, name) => (name === 'url' ? url : undefined) });

  test.each([[{}], [Object.create(null)]])('goes by identity if it is a Proxy of %p', (target) => {
    const thing = multiton(Thing);
    const [first, second] = [env('a', target), env('b', target)];
    expect(new Set([first, second, {}, first].map((value) => thing(value))).size).toBe(3);
    expect([thing(first).args[0].url, thing({ env: second }).args[0].env.url]).toEqual(['a', 'b']);
  });

  test('goes by value once it lists some', () => {
    const thing = multiton(Thing);
    const state: any = new Proxy({}, {});
    const empty = thing(state);
    state.tenant = 'a';
    expect([thing(state) === empty, thing(state) === thing({ tenant: 'a' })]).toEqual([
      false,
      true,
    ]);
  });

  test.each(['', 'delete process.getBuiltinModule;'])(
    'goes by identity if it is a native handle (%s)',
    (setup) => {
      const script = `${setup}
      const thing = require('multiton').multiton(class {});
      const handle = () => require('node:tls').createSecureContext().context._external;
      const values = [handle(), handle(), new Proxy({}, {}), {}, {}];
      console.log(new Set(values.map((value) => thing(value))).size);`;
      expect(runNode('--eval', script).trim()).toBe('4');
    },
  );
});

describe('a cycle that closes through a hidden property', () => {
  const helpers = {};
  const hide = <Value extends object>(object: Value) => withHidden(object, 'util', helpers);
  hide(helpers);

  test('leaves that value as it is, and the rest by value', () => {
    const thing = multiton(Thing);
    const config = hide({ host: 'h', pool: hide({ max: 1 }), z: { last: true } });
    const instance = thing(config);
    const [copy] = instance.args;
    expect([copy === config, copy.util === helpers, copy.pool.util === helpers]).toEqual([
      false,
      true,
      true,
    ]);
    expect(JSON.stringify(copy)).toBe(JSON.stringify(config));
    expect([thing(config), thing(copy)].map((it) => it === instance)).toEqual([true, true]);
    config.pool.max = 2;
    expect(thing(config)).not.toBe(instance);
  });

  test('tells two such values apart', () => {
    const thing = multiton(Thing);
    const other = {};
    withHidden(other, 'util', other);
    expect(thing(withHidden({}, 'util', other))).not.toBe(thing(hide({})));
  });

  test('may be entered anywhere, and still sees an edit', () => {
    const thing = multiton(Thing);
    const parent: any = { name: 'a' };
    parent.children = [withHidden({ name: 'b' }, 'parent', parent)];
    for (const node of [parent, parent.children[0]]) {
      const instance = thing(node);
      expect(thing(node)).toBe(instance);
      node.name += '!';
      expect(thing(node)).not.toBe(instance);
    }
  });

  test('reads each getter once', () => {
    const get = jest.fn(() => 1);
    const config = Object.defineProperty({}, 'a', { get });
    multiton(Thing)(withHidden(config, 'self', config));
    expect(get).toHaveBeenCalledTimes(1);
  });

  test('is no excuse for a visible cycle behind it, nor for too much data', () => {
    const loop: any = {};
    loop.next = [loop];
    expectRefusal(
      () => multiton(Thing)(withHidden({}, 'hidden', loop)),
      'CYCLE',
      'args[0].hidden.next[0] ',
    );
    expectRefusal(
      () => multiton(Thing)(withHidden({}, 'hidden', new Array(2e6))),
      'LIMIT',
      '',
      RangeError,
    );
  });

  test('is what every section of config 3 has', () => {
    const script = `
      process.env.NODE_CONFIG = '{ "a": { "host": "a", "ssl": { "ca": ["x"] } }, "b": { "host": "b" } }';
      const config = require('config');
      const client = require('multiton').multiton((section) => ({ host: section.get('host') }));
      const [a, b] = [client(config.get('a')), client(config.get('b'))];
      console.log(a.host, b.host, a === client(config.get('a')));`;
    expect(runNode('--eval', script).trim()).toBe('a b true');
  });
});
