import { createSecretKey } from 'node:crypto';
import debug from 'debug';
import { Mongoose, Types } from 'mongoose';
import { byRef, jsonKey, multiton } from 'multiton';
import { reactive } from 'vue';
import { collect } from '../support/gc';
import { captureWarnings, runNode, Thing } from '../support/helpers';

const warnings = captureWarnings();
const codes = () => warnings.map(({ code }) => code);

describe('MULTITON_COPIED_STATE', () => {
  const withMethod = (source: string) =>
    new Function(`return { sent: [], other() {}, ${source} }`)();

  test.each<[string, unknown]>([
    ['args[0].cacheMap', { cacheMap: new Map() }],
    ['args[0].a[0].seen', { a: [{ seen: new Set() }] }],
    ...[
      'send(mail) { this.sent.push(mail); }',
      'async send(mail) { this?.sent.push(mail); }',
      "send: function (mail) { this['sent'].push(mail); }",
      'send(mail) { const { other, sent } = this; sent.push(mail); }',
      '[Symbol.iterator]() { return this\n.sent.values(); }',
    ].map((source): [string, unknown] => ['args[0].sink', { sink: withMethod(source) }]),
  ])('names %s, the factory and the way out (%#)', (path, value) => {
    multiton(Thing)(value);
    expect(warnings).toEqual([
      { code: 'MULTITON_COPIED_STATE', message: expect.stringMatching(/byRef/) },
    ]);
    expect(warnings[0].message).toContain(`multiton(Thing): ${path} looks`);
  });

  test.each<[string, unknown]>([
    ['a filled Map', { headers: new Map([[1, 2]]) }],
    ['an empty Map as an argument', new Map()],
    ['an empty Set in a list', { sets: [new Set()] }],
    ['an empty array', { list: [] }],
    ['an array with holes', new Array(3)],
    ['a match', '/users/7'.match(/(\w+)\/(\d+)/)],
    ['a match with indices', { match: /(a)/d.exec('a') }],
    ['a marked store', { cacheMap: byRef(new Map()) }],
    ['a marked sink', { sink: byRef(withMethod('send() { this.sent.pop(); }')) }],
    ['a spy', { sent: [], send: jest.fn() }],
    ...[
      'send() { return this.other(); }',
      'send() { return this.missing + this.sentence + this.toString; }',
      'send() { const { sent } = this.other; }',
      'send: () => this.sent',
      'send: async mail => this.sent',
      'Client: class { constructor() { this.sent = 1; } }',
      'Client: function Client() { this.sent = 1; }',
    ].map((source): [string, unknown] => [source, withMethod(source)]),
  ])('is not given for %s', (_, value) => {
    multiton(Thing)(value);
    expect(warnings).toEqual([]);
  });

  const template = (strings: TemplateStringsArray) => strings;

  test.each<[string, unknown]>([
    ['args[0]', /(?<id>a)/.exec('a')],
    ['args[0]', Object.assign(/a/.exec('a')!, { route: 'a' })],
    ['args[0]', Object.assign([], { index: 1 })],
    ['args[0].sql', { sql: template`select` }],
    ['args[0][1]', [[], Object.assign([], { total: 1 })]],
    ['args[0]', Object.assign(new Map([[1, 2]]), { name: 'a' })],
    ['args[0].ids', { ids: Object.assign(new Set([1]), { [Symbol('tag')]: 1 }) }],
  ])('names %s when its copy loses named properties (%#)', (path, value) => {
    const thing = multiton(Thing);
    expect([thing.has(value), codes()]).toEqual([false, []]);
    thing(value);
    expect(codes()).toEqual(['MULTITON_COPIED_STATE']);
    expect(warnings[0].message).toContain(`multiton(Thing): ${path} has named properties`);
  });

  test('comes once per factory, only when there is a copy, and changes no result', () => {
    const [thing, keyed] = [multiton(Thing), multiton(Thing, { key: (...args) => args })];
    const options = { password: 'hunter2', a: new Map(), b: new Map() };
    expect([thing.has(options), keyed(options).args[0] === options, codes()]).toEqual([
      false,
      true,
      [],
    ]);
    expect(thing(options).args[0].a).not.toBe(options.a);
    thing(options, 'again');
    expect(codes()).toHaveLength(1);
    thing.clone().create(options);
    expect(codes()).toHaveLength(2);
    expect(JSON.stringify(warnings)).not.toContain('hunter2');
  });
});

describe('MULTITON_NEVER_HITS', () => {
  const repeat = (times: number, call: (index: number) => unknown) =>
    Array.from({ length: times }, (_, index) => call(index));

  test.each<[string, object, () => unknown]>([
    ['args[0].hooks[1]', {}, () => ({ password: 'hunter2', hooks: [Thing, () => {}] })],
    ['args[0].agent', { max: 1 }, () => ({ agent: new Thing(), ca: Buffer.from('a'), log() {} })],
    ['args[0]', {}, () => reactive({})],
    ['args[0].state', {}, () => ({ state: reactive({}) })],
    ['key.log', { key: (options: unknown) => options }, () => ({ log() {} })],
  ])('names %s at the twentieth build in a row, and once', (path, options, make) => {
    const thing = multiton(Thing, options);
    repeat(19, () => thing(make()));
    expect(warnings).toEqual([]);
    thing(make());
    expect(codes()).toEqual(['MULTITON_NEVER_HITS']);
    expect(warnings[0].message).toMatch(/^multiton\(Thing\): 20 .*key option/);
    expect([
      warnings[0].message.includes(` ${path} `),
      /hunter2/.test(warnings[0].message),
    ]).toEqual([true, false]);
    thing.clear();
    repeat(40, () => thing(make()));
    expect(warnings).toHaveLength(1);
  });

  const inline = () => () => {};

  test.each<[string, string, object, (thing: any, index: number) => unknown]>([
    ['alternating tenants', 'args[0].log', {}, (thing, id) => thing({ id: id % 2, log() {} })],
    ['evicted entries', 'args[0].log', { max: 1 }, (thing, id) => thing({ id: id % 3, log() {} })],
    ['a whole argument', 'args[1]', {}, (thing) => thing('a', () => {})],
    ['other keys that hit', 'args[0].log', {}, (thing) => thing('a') && thing({ log() {} })],
    [
      'other keys that miss',
      'args[0].log',
      {},
      (thing, id) => thing({ id }) && thing({ log() {} }),
    ],
    ['other arguments that miss', 'args[0]', {}, (thing, id) => thing(id) && thing(() => {})],
    ['a key that is right', 'args[0].b', {}, (thing) => thing({ b: Map }) && thing({ b() {} })],
    ['a stable function', 'args[0].b', {}, (thing) => thing({ a: inline, b: inline() })],
    ['pooled instances', 'args[0].log', {}, (thing, id) => thing({ db: db(id % 2), log() {} })],
  ])('sees a leak among %s', (_, path, options, call) => {
    const thing = multiton(Thing, options);
    repeat(15, (index) => call(thing, index));
    expect(warnings).toEqual([]);
    repeat(15, (index) => call(thing, index));
    expect(codes()).toEqual(['MULTITON_NEVER_HITS']);
    expect(warnings[0].message).toContain(` ${path} was`);
  });

  test('keeps no argument, and still sees a leak after any number of other keys', async () => {
    const thing = multiton(Thing, { max: 1 });
    const ref = new WeakRef(thing({ log() {} }).args[0].log);
    repeat(10_000, (id) => thing({ id, log() {} }));
    await collect();
    expect([ref.deref(), codes()]).toEqual([undefined, []]);
    repeat(20, () => thing({ log() {} }));
    expect(codes()).toEqual(['MULTITON_NEVER_HITS']);
  });

  test.each([
    [4000, ['MULTITON_NEVER_HITS']],
    [5000, []],
  ])('remembers a bounded number of keys: %i in turn give %j', (count, expected) => {
    const thing = multiton(Thing, { max: 1 });
    repeat(2 * count, (index) => thing({ id: index % count, log() {} }));
    expect(codes()).toEqual(expected);
  });

  test('shows the way out of ids.map(f), once, and changes no result', () => {
    const thing = multiton(Thing);
    const ids = repeat(100, (index) => `hunter${index % 2}`);
    expect(new Set(ids.map(thing)).size).toBe(100);
    expect(codes()).toEqual(['MULTITON_NEVER_HITS']);
    expect(warnings[0].message).toMatch(/^multiton\(Thing\): .*ids\.map\(\(id\) => f\(id\)\)/);
    expect(warnings[0].message).not.toContain('hunter');
  });

  const mongoose = new Mongoose();
  const db = multiton(Thing);
  const [first, second] = [inline(), inline()];
  test.each<[string, object, (thing: any, index: number) => unknown]>([
    ['keys that differ in data too', {}, (thing, id) => thing({ id, log() {} })],
    ['keys that differ in kind', {}, (thing, id) => thing({ log: id % 2 ? () => {} : id })],
    ['keys that differ in length', {}, (thing, id) => thing({ log() {} }, ...Array(id).fill(1))],
    ['whole arguments', {}, (thing) => thing(new Thing(), { retries: 1 })],
    ["another factory's instances", {}, (thing, id) => thing({ db: db(id) })],
    ['different classes', {}, (thing, id) => thing(new Function(`return class C${id} {}`)())],
    ['Mongoose models', {}, (thing, id) => thing(mongoose.model(`M${id}`, new mongoose.Schema()))],
    ['debug loggers', {}, (thing, id) => thing(debug(`app:${id}`))],
    ['debug loggers inside data', {}, (thing, id) => thing({ log: debug(`app:${id}`) })],
    ['a marked Proxy', {}, (thing) => thing({ state: byRef(reactive({})) })],
    ['an arrow around the factory', {}, (thing) => ['a', 'b'].map((id) => thing(id))],
    ['a list without the item', {}, (thing, id) => thing('a', id % 2, ['b'])],
    ['a list without the index', {}, (thing) => thing(undefined, 1, [])],
    ['a list and one more argument', {}, (thing) => thing('a', 0, ['a'], 'more')],
    ['map under a key', { key: (id: string) => id }, (thing) => ['a', 'b'].map(thing)],
    ['two stable callbacks', {}, (thing, id) => thing(id, first) && thing(id, second)],
    ['different bytes', {}, (thing, id) => thing(Buffer.from([id]), () => {})],
    ['different subjects', {}, (thing) => thing(new Thing(), () => {})],
    ['marked objects', {}, (thing) => thing({ store: byRef(new Thing()) })],
    ['a weak pool', { weak: true }, (thing) => thing({ log() {} })],
    ['builds with a hit among them', {}, (thing) => thing(thing({ log() {} }).args[0])],
    ['a pool that is emptied between tests', {}, (thing) => thing({ log() {} }) && thing.clear()],
  ])('is not given for %s', (_, options, call) => {
    const thing = multiton(Thing, options);
    repeat(60, (index) => call(thing, index));
    expect(warnings).toEqual([]);
  });
});

describe('MULTITON_OPAQUE_KEY', () => {
  test.each<[string, (secret: string) => unknown]>([
    ['args[0]', (authorization) => new Headers({ authorization })],
    ['args[0].query', (token) => ({ first: { a: [1] }, query: new URLSearchParams({ token }) })],
    ['args[0][1]["the map"]', (token) => [{}, { 'the map': new Map([['token', token]]) }]],
    ['args[0].key', (secret) => ({ key: createSecretKey(Buffer.from(secret)) })],
  ])('names %s once, and changes no result', (path, make) => {
    for (const key of [jsonKey, (value: unknown) => jsonKey(value)]) {
      warnings.length = 0;
      const thing = multiton(Thing, { key, name: 'api' });
      expect(thing(make('hunter2'))).toBe(thing(make('hunter3')));
      expect(codes()).toEqual(['MULTITON_OPAQUE_KEY']);
      expect(warnings[0].message).toContain(`multiton(api): ${path} is {} in JSON`);
      expect(warnings[0].message).not.toContain('hunter');
    }
  });

  test.each<[string, unknown]>([
    ['empty data', [{}, [], Object.create(null), new Uint8Array(), Buffer.alloc(0)]],
    ['values with toJSON', [new Types.ObjectId(), new Date(), new URL('https://example.com')]],
    ['an instance with fields', new Thing()],
    ['boxed primitives', [Object(1), Object(''), Object(false)]],
  ])('is not given for %s', (_, value) => {
    multiton(Thing, { key: jsonKey })(value);
    expect(warnings).toEqual([]);
  });

  test('blames no factory whose key has ended', () => {
    const thing = multiton(Thing, { key: () => JSON.parse('{') });
    expect(thing).toThrow(SyntaxError);
    expect([jsonKey(new Map()), warnings]).toEqual(['[{}]', []]);
  });
});

test('a warning goes to the process with its code, or else to the console', () => {
  const script = `
    const warn = () => require('multiton').multiton(class {})({ store: new Map() });
    process.on('warning', ({ code }) => console.log(code));
    warn();
    process.emitWarning = undefined;
    console.warn = (text) => console.log(text.split(':')[0]);
    warn();`;
  expect(runNode('--no-warnings', '--eval', script)).toBe(
    '[MULTITON_COPIED_STATE] multiton(anonymous)\nMULTITON_COPIED_STATE\n',
  );
});
