import { jsonKey, multiton } from 'multiton';
import { expectRefusal, nested, Thing } from '../support/helpers';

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
    thing.argsOf(instance)!.pop();
    expect(thing.argsOf(instance)![0]).toBe(first);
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

describe('jsonKey', () => {
  class Id {
    #hex: string;
    constructor(hex: string) {
      this.#hex = hex;
    }
    toJSON() {
      return this.#hex;
    }
  }
  const thing = multiton(Thing, { key: jsonKey });

  test('arguments are equal when their JSON is', () => {
    expect(thing({ id: new Id('a'), b: 1 })).toBe(thing({ b: 1, id: new Id('a') }));
    expect(thing(new Id('a'))).not.toBe(thing(new Id('b')));
    expect(thing(Object(1))).not.toBe(thing(Object(2)));
    expect(thing([null])).toBe(thing([NaN]));
    expect(jsonKey('a', { z: 1, b: 2 })).toBe('["a",{"b":2,"z":1}]');
  });

  test('what has no JSON is refused', () => {
    const loop: unknown[] = [];
    loop.push(loop);
    expectRefusal(() => thing(1n), 'NOT_JSON', 'multiton(Thing)');
    expectRefusal(() => thing(loop), 'NOT_JSON');
    expectRefusal(() => jsonKey(1n), 'NOT_JSON', 'jsonKey');
  });

  test('the limits apply', () => {
    let doubled: unknown = 1;
    for (let level = 0; level < 60; level++) doubled = [doubled, doubled];
    expectRefusal(() => thing(doubled), 'LIMIT', '1,000,000 values', RangeError);
    expectRefusal(() => thing(nested(257)), 'LIMIT', '256 levels', RangeError);
  });
});
