import { jsonKey, multiton } from 'multiton';
import { expectRefusal, nested, Thing } from '../support/helpers';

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
