import { inspect } from 'node:util';
import { jsonKey, multiton } from 'multiton';
import * as lite from 'multiton/lite';
import { Pool } from 'pg';
import { captureWarnings, expectRefusal, flush, Thing } from '../support/helpers';

const warnings = captureWarnings();
afterEach(() => jest.restoreAllMocks());

test('names a factory in logs, errors and warnings', async () => {
  const billing = multiton(Pool, { name: 'billing', dispose: 'end' });
  expect([billing.name, inspect(billing)]).toEqual([
    'multiton(billing)',
    '[multiton(billing) size: 0]',
  ]);
  billing({ types: new Map() } as any);
  expect(warnings[0].message).toMatch(/^multiton\(billing\): /);
  await billing.close();
  expectRefusal(billing, 'CLOSED', 'multiton(billing): ');
});

test.each<[string, () => unknown]>([
  ['INVALID_OPTION', () => multiton(Thing, { name: 'billing', max: 'ten' as any })],
  ['INVALID_OPTION', () => multiton(Thing).clone({ name: 'billing', max: 'ten' as any })],
  [
    'INVALID_OPTION',
    () => multiton(Object.assign(class {}, { multitonId: 1 }) as any, { name: 'billing' }),
  ],
  ['NOT_JSON', () => multiton(Thing, { name: 'billing', key: jsonKey })(1n)],
  ['NOT_JSON', () => multiton(Thing, { name: 'billing', key: (id) => jsonKey(id) })(1n)],
])('and in %s (%#)', (code, refused) => {
  expectRefusal(refused, code, 'multiton(billing): ');
});

test('and in the log of a failed disposal', async () => {
  const log = jest.spyOn(console, 'error').mockImplementation(() => {});
  const thing = multiton(Thing, { name: 'billing', dispose: () => Promise.reject('down') });
  thing.discard(thing());
  await flush();
  expect(log.mock.calls).toEqual([['multiton(billing): a disposal failed.', 'down']]);
});

test('is not inherited, and shares nothing', () => {
  const [one, other] = [1, 2].map(() => multiton(Thing, { name: 'billing' }));
  expect([one.clone().name, one.extend(class Sub extends Thing {}).name]).toEqual([
    'multiton(Thing)',
    'multiton(Sub)',
  ]);
  expect(one()).not.toBe(other());
});

test('the global name serves a function that has none', () => {
  const factories = [
    multiton(() => ({}), { global: 'name.spec/a' }),
    multiton(() => ({}), { global: 'name.spec/b', name: 'billing' }),
    multiton(Thing, { global: 'name.spec/c' }),
  ];
  expect(factories.map(({ name }) => name)).toEqual([
    'multiton(name.spec/a)',
    'multiton(billing)',
    'multiton(Thing)',
  ]);
});

test('lite refuses it, and names the way out', () => {
  const make = () => lite.multiton(Thing, { name: 'billing' } as any);
  expectRefusal(make, 'INVALID_OPTION', "import from 'multiton'");
});
