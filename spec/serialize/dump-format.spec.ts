import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { multiton, serializer } from 'multiton';
import { textOf, world } from '../support/cards';
import { expectRefusal, Thing } from '../support/helpers';

// A released fixture is never edited: every later version has to keep loading it.
const fixture = (name: string) => readFileSync(join(__dirname, '../fixtures/dumps', name), 'utf8');

const everyKind = () => ({
  primitives: [null, true, 1.5, 'größe ♠', undefined, NaN, Infinity, -Infinity, -7n],
  record: JSON.parse('{ "__proto__": 1, "": {} }'),
  map: new Map<unknown, unknown>([[{ a: 1 }, new Set([2, 1])]]),
  dates: [new Date(86_400_000), new Date(NaN)],
  texts: [/a\/b/giu, new URL('https://example.com/a?b#c'), new URLSearchParams('b=2&a=1')],
  bytes: [
    Buffer.from([1, 255]),
    new Uint8Array([1, 255]).buffer,
    new DataView(new Uint8Array([1, 255]).buffer),
    ...[Int8Array, Uint8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array]
      .concat([Uint32Array, Float32Array, Float64Array] as any[])
      .map((Type) => new Type([1, 2])),
    new BigInt64Array([-1n]),
    new BigUint64Array([1n]),
  ],
  lookalike: ['instance', 0],
});

function game({ card, thing, table }: ReturnType<typeof world>) {
  const hand = thing('Zoë', [card(10, 'spades'), card(1, 'hearts')]);
  return { hand, table: Object.assign(table(), { kept: { turn: hand, round: 3 } }) };
}

describe('version 1', () => {
  test('loads every kind of value', () => {
    const { thing, load } = world();
    expect(load(fixture('v1-kinds.json'))).toBe(thing(everyKind()));
  });

  test('loads nested instances and state', () => {
    const { card, thing, table, load } = world();
    const loaded = load<any>(fixture('v1-game.json'));
    expect(loaded.hand).toBe(thing('Zoë', [card(10, 'spades'), card(1, 'hearts')]));
    expect(loaded.table).toBe(table());
    expect(loaded.table.kept).toEqual({ turn: loaded.hand, round: 3 });
  });

  test('is what dump writes, to the letter', () => {
    const here = world();
    expect(here.dump(here.thing(everyKind()))).toBe(fixture('v1-kinds.json').trimEnd());
    expect(here.dump(game(here))).toBe(fixture('v1-game.json').trimEnd());
  });
});

const reversed = (_: string, node: any) =>
  node?.constructor === Object ? Object.fromEntries(Object.entries(node).reverse()) : node;

test.each<[string, (text: string) => string]>([
  ['a byte-order mark', (text) => `\uFEFF${text}`],
  ['CRLF', (text) => JSON.stringify(JSON.parse(text), null, 2).replaceAll('\n', '\r\n')],
  ['tabs', (text) => `\n${JSON.stringify(JSON.parse(text), null, '\t')}\n\n`],
  ['reordered properties', (text) => JSON.stringify(JSON.parse(text), reversed)],
  ['other escapes', (text) => text.replace('\\u00f6', 'ö').replace('.com/', '.com\\/')],
])('a dump saved with %s loads the same', (_, resave) => {
  const { thing, load } = world();
  const text = resave(fixture('v1-kinds.json'));
  expect(text).not.toBe(fixture('v1-kinds.json'));
  expect(load(text)).toBe(thing(everyKind()));
});

test.each(['latin1', 'ascii', 'utf8'] as const)(
  'a dump saved as %s and read as UTF-8 keeps names apart',
  (encoding) => {
    const { thing, dump, load } = world();
    for (const name of ['Zoë', 'Zoé', 'Zo\uFFFD', '🂡']) {
      const instance = thing({ [name]: name });
      expect(load(Buffer.from(dump(instance), encoding).toString())).toBe(instance);
    }
  },
);

describe('load refuses, and builds nothing', () => {
  const good = { name: 'card', args: [1, 'secret'] };
  const withValue = (value: unknown) => textOf([good], value);
  const withInstance = (instance: unknown) => textOf([good, instance]);

  test.each<[unknown, string, string]>([
    [undefined, 'INVALID_ARGUMENT', 'string'],
    [Buffer.from(withValue(1)), 'INVALID_ARGUMENT', 'Decode bytes'],
    ['', 'BAD_JSON', 'not valid JSON'],
    [withValue(1).slice(0, -1), 'BAD_JSON', 'whole'],
    [withValue(1).replace('"secret"', 'secret'), 'BAD_JSON', 'not valid JSON'],
    [Buffer.from(withValue(1), 'utf16le').toString(), 'BAD_JSON', 'UTF-16'],
    ['null', 'BAD_DUMP', 'format version'],
    ['[]', 'BAD_DUMP', 'format version'],
    [textOf([good], 1, '1'), 'BAD_DUMP', 'format version'],
    [textOf([good], 1, 0), 'BAD_DUMP', 'format version'],
    ['{"multiton":1,"value":1}', 'BAD_DUMP', 'fields'],
    [withValue(1).replace('{', '{"extra":1,'), 'BAD_DUMP', 'fields'],
    [textOf({}), 'BAD_DUMP', 'instances must be an array'],
    [withInstance(null), 'BAD_DUMP', 'instances[1]'],
    [withInstance({ name: 1, args: [] }), 'BAD_DUMP', 'instances[1].name'],
    [withInstance({ name: 'card', args: {} }), 'BAD_DUMP', 'instances[1].args'],
    [withInstance({ name: 'card', args: new Array(70_000) }), 'BAD_DUMP', 'instances[1].args'],
    [withInstance({ name: 'card', args: [['instance', 1]] }), 'BAD_DUMP', 'instances[1].args[0]'],
    [withInstance({ ...good, state: 1 }), 'BAD_DUMP', 'save and restore'],
    [withInstance({ name: 'table', args: [], state: [] }), 'BAD_DUMP', 'instances[1].state'],
    [withValue(['bigint', 'secret']), 'BAD_DUMP', 'is not a valid bigint'],
    [withValue(['number', 'secret']), 'BAD_DUMP', 'is not a valid number'],
    [withValue(['undefined', 'secret']), 'BAD_DUMP', 'is not a valid undefined'],
    [withValue(['secret']), 'BAD_DUMP', 'does not start with a known tag'],
    [withInstance({ name: 'deck', args: [] }), 'UNKNOWN_NAME', '"deck"'],
    [withInstance({ name: 'constructor', args: [] }), 'UNKNOWN_NAME', '"card"'],
    [withInstance({ name: '__proto__', args: [] }), 'UNKNOWN_NAME', 'instances[1]'],
    ...[
      [],
      [1],
      ['Function', 'secret'],
      ['Object', 'secret'],
      ['instance', 1],
      ['instance', -1],
      ['instance', '0'],
      ['instance', 0, 0],
      ['undefined', 1],
      ['number', 'secret'],
      ['bigint', '0x1'],
      ['bigint', 1],
      ['bigint', '1', '2'],
      ['Map', 'secret'],
      ['Date', 'secret'],
      ['Date'],
      ['Date', 1, 2],
      ['RegExp', 'secret'],
      ['RegExp', '/secret(/'],
      ['URL', 'secret'],
      ['Buffer', 'secret!'],
      ['Uint16Array', 'AA=='],
    ].map((node): [string, string, string] => [withValue({ a: node }), 'BAD_DUMP', 'value.a']),
  ])('%.90s', (text, code, message) => {
    const { load, size } = world();
    const error = expectRefusal(() => load(text as string), code, message);
    expect([size(), error.cause]).toEqual([0, undefined]);
    expect(error.message).not.toContain('secret');
  });

  test.each([
    ['NEWER_VERSION', '{"multiton":2,"anything":true}'],
    ['LIMIT', withValue(null).replace('null', `${'{"a":'.repeat(257)}1${'}'.repeat(257)}`)],
    ['LIMIT', withValue(null).replace('null', `${'["Set",'.repeat(1e5)}1${']'.repeat(1e5)}`)],
    ['LIMIT', withValue(['Array', ...new Array(1_000_000).fill(0)])],
    ['LIMIT', withInstance({ name: 'thing', args: [['Array', ...new Array(1e6)]] })],
  ])('with %s (%#)', (code, text) => {
    const { load, size } = world();
    expectRefusal(() => load(text), code, '', RangeError);
    expect(size()).toBe(0);
  });
});

test('a name such as __proto__ can be registered', () => {
  const thing = multiton(Thing);
  const { dump, load } = serializer({ ['__proto__']: thing });
  expect(load(dump(thing()))).toBe(thing());
});

test('a dump that is too long for a string is refused with a code', () => {
  const value = Array(520).fill('a'.repeat(2 ** 20));
  expectRefusal(() => serializer({}).dump(value), 'LIMIT', 'Dump less', RangeError);
});

test('a long text is escaped whole', () => {
  const { dump, load } = serializer({});
  const value = 'aé😀'.repeat(600_000);
  const text = dump(value);
  expect([/[^ -~]/.test(text), load(text) === value]).toEqual([false, true]);
});
