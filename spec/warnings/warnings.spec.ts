import { byRef, multiton } from 'multiton';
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

  const db = multiton(Thing);
  const [first, second] = [inline(), inline()];
  test.each<[string, object, (thing: any, index: number) => unknown]>([
    ['keys that differ in data too', {}, (thing, id) => thing({ id, log() {} })],
    ['keys that differ in kind', {}, (thing, id) => thing({ log: id % 2 ? () => {} : id })],
    ['keys that differ in length', {}, (thing, id) => thing({ log() {} }, ...Array(id).fill(1))],
    ['whole arguments', {}, (thing) => thing(new Thing(), { retries: 1 })],
    ["another factory's instances", {}, (thing, id) => thing({ db: db(id) })],
    ['different classes', {}, (thing, id) => thing(new Function(`return class C${id} {}`)())],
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
