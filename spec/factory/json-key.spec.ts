import { jsonKey, multiton } from 'multiton';
import { expectRefusal, nested, runNode, Thing } from '../support/helpers';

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

  test.each([Buffer.alloc(2 ** 26), new Float32Array(2 ** 21)])(
    'a long typed array is refused before it is listed (%#)',
    (bytes) => {
      const spies = [jest.spyOn(Buffer.prototype, 'toJSON'), jest.spyOn(Object, 'keys')];
      expectRefusal(() => thing({ bytes }), 'LIMIT', '1,000,000 values', RangeError);
      const listed = [...spies[0].mock.contexts, ...spies[1].mock.calls.flat()];
      jest.restoreAllMocks();
      expect(listed.includes(bytes)).toBe(false);
    },
  );

  test('a long Buffer whose JSON is one string is not refused', () => {
    const bytes = Buffer.alloc(2 ** 20 + 1);
    const toJSON = jest.spyOn(Buffer.prototype, 'toJSON').mockReturnValue('text' as never);
    expect(jsonKey(bytes)).toBe('["text"]');
    toJSON.mockRestore();
  });

  test('JSON.rawJSON counts by its digits', () => {
    const script = `
      const thing = require('multiton').multiton(class {}, { key: require('multiton').jsonKey });
      const raw = JSON.rawJSON;
      console.log([
        [raw('9007199254740993'), raw('9007199254740992')],
        [raw('9007199254740993'), '9007199254740993'],
        [raw('1e999'), null],
        [[raw('0.10000000000000001'), 0.1], [0.1, raw('0.10000000000000001')]],
        [raw('9007199254740992'), 9007199254740992],
        [{ a: raw('9007199254740993'), b: 1 }, { b: 1, a: raw('9007199254740993') }],
      ].map(([one, other]) => thing(one) === thing(other)).join());`;
    const flags = 'rawJSON' in JSON ? [] : ['--harmony-json-parse-with-source'];
    expect(runNode(...flags, '--eval', script)).toBe('false,false,false,false,true,true\n');
  });

  test('the limits apply', () => {
    let doubled: unknown = 1;
    for (let level = 0; level < 60; level++) doubled = [doubled, doubled];
    expectRefusal(() => thing(doubled), 'LIMIT', '1,000,000 values', RangeError);
    expectRefusal(() => thing(nested(257)), 'LIMIT', '256 levels', RangeError);
  });
});
