import { multiton } from 'multiton';
import { inMain } from '../support/entries';
import { captureWarnings, expectRefusal, Thing } from '../support/helpers';

captureWarnings();

describe('key', () => {
  test('any result is a real key', () => {
    const thing = multiton(Thing, { key: (key) => key });
    const keys = ['__proto__', 'constructor', '', 0, '0', false, null, undefined, NaN, [], {}];
    const instances = keys.map((key) => thing(key));
    expect(new Set(instances).size).toBe(keys.length);
    keys.forEach((key, index) => {
      expect(instances[index]).toBeInstanceOf(Thing);
      expect(thing(key, 'ignored')).toBe(instances[index]);
    });
  });

  test('the result is compared by value, and never mistaken for an argument', () => {
    const thing = multiton(Thing, { key: (host, port) => [host.toLowerCase(), port] });
    expect(thing('A', 1)).toBe(thing('a', 1));
    expect(thing('a', 1)).not.toBe(thing('a', 2));
    const next = multiton(Thing, { key: (number) => number + 1 });
    expect(next(1)).not.toBe(next(2));
  });

  test('the arguments are passed untouched, and those of the first call win', () => {
    const thing = multiton(Thing, { key: ({ id }) => id });
    const first: any = { id: 1 };
    first.self = first;
    const instance = thing(first);
    expect(thing({ id: 1, other: true })).toBe(instance);
    expect(instance.args[0]).toBe(first);
    expect(thing.create(first, undefined).args).toHaveLength(1);
    expect(thing.create(first).args[0]).toBe(first);
    inMain(() => {
      thing.argsOf(instance)!.pop();
      expect(thing.argsOf(instance)![0]).toBe(first);
    });
  });

  test('the argument list as the key is by value, without the copy', () => {
    const thing = multiton(Thing, { key: (...args) => args });
    const config = { a: 1 };
    const instance = thing(config);
    config.a = 2;
    expect(instance.args[0]).toBe(config);
    expect(thing({ a: 1 }, undefined)).toBe(instance);
    expect(thing(config)).not.toBe(instance);
  });

  test('a cycle in the result is refused with its path', () => {
    const loop: any = {};
    loop.next = loop;
    expectRefusal(() => multiton(Thing, { key: () => loop })(), 'CYCLE', 'key.next ');
  });
});
