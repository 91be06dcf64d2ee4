import { protectProperties } from 'jest-util';
import knex from 'knex';
import { multiton, serializer } from 'multiton';
import { inMain } from '../support/entries';
import { captureWarnings, expectRefusal, Thing } from '../support/helpers';

captureWarnings();

const HostPromise = Promise;
const Untagged = require('promise');
// Jest would delete their members after the file, as it does for whatever is assigned to a global.
for (const Class of [HostPromise, Untagged]) protectProperties(Class);

afterEach(() => {
  globalThis.Promise = HostPromise;
  Object.defineProperty(Untagged, 'name', { value: 'Promise' });
});

describe.each([false, true])("React Native's promise (as the minified global: %p)", (isGlobal) => {
  beforeEach(() => {
    if (!isGlobal) return;
    globalThis.Promise = Object.defineProperty(Untagged, 'name', { value: 'e' });
  });

  test('is a pending build, and a rejection leaves nothing behind', async () => {
    const outcomes = [Untagged.reject('down'), Untagged.resolve(new Thing('up'))];
    const connect = multiton((): Promise<Thing> => outcomes.shift());
    await expect(connect()).rejects.toBe('down');
    expect(connect.size).toBe(0);
    expect(await connect()).toBe(connect.peek());
  });

  inMain(() => {
    test('is no answer for isAlive or drainWhere', async () => {
      const thing = multiton(Thing, { isAlive: () => Untagged.resolve(false) });
      thing();
      expectRefusal(thing, 'INVALID_OPTION', 'gave a promise');
      await expect(thing.drainWhere(() => Untagged.resolve(false))).rejects.toThrow('promise');
      expect(thing.size).toBe(1);
    });

    test('is awaited by loadAsync, and refused by load', async () => {
      const connect = multiton((id: string): Promise<Thing> => Untagged.resolve(new Thing(id)));
      const { dump, loadAsync } = serializer({ connect });
      const text = dump(await connect('a'));
      expect(await loadAsync(text)).toBe(connect.peek('a'));
      const unused = multiton((id: string): Promise<Thing> => Untagged.resolve(new Thing(id)));
      expectRefusal(() => serializer({ connect: unused }).load(text), 'ASYNC_BUILDER');
    });
  });
});

test("Knex's query builder, which has then and catch, is an instance", () => {
  const sql = knex({ client: 'pg' });
  const query = multiton((table: string) => sql(table));
  expect([query('users') === query.peek('users'), `${query('users')}`]).toEqual([
    true,
    'select * from "users"',
  ]);
});

test('so is an instance of a class that is only named Promise', () => {
  const pledge = multiton(class Promise {});
  expect(pledge()).toBe(pledge.peek());
});
