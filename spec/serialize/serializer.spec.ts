import { once } from 'node:events';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { byRef, jsonKey, multiton, serializer } from 'multiton';
import { distinctData, equalPairs, identityValues } from '../support/awkward';
import { Card, Table, world } from '../support/cards';
import { collect } from '../support/gc';
import {
  anotherCopy,
  expectRefusal,
  flush,
  nested,
  runNode,
  Thing,
  withHidden,
} from '../support/helpers';

describe('identity', () => {
  test('a card that is dumped, drawn and loaded is the same card, and is drawn', () => {
    const { card, dump, load } = world();
    const text = dump(card(10, 'spades'));
    card(10, 'spades').isDrawn = true;
    expect(load(text)).toBe(card(10, 'spades'));
    expect(load<Card>(text).isDrawn).toBe(true);
  });

  test('instances may stand in data and in arguments, and each is written once', () => {
    const [here, there] = [world(), world()];
    const graph = ({ card, thing }: typeof here) => {
      const ace = card(1, 'hearts');
      return { hand: thing(new Set([ace]), thing(ace)), top: new Map([[ace, ace]]) };
    };
    const text = here.dump(graph(here));
    const loaded = there.load<ReturnType<typeof graph>>(text);
    expect(loaded.hand).toBe(graph(there).hand);
    expect(loaded.top.get(there.card(1, 'hearts'))).toBe(there.card(1, 'hearts'));
    expect([text.match(/hearts/g)!.length, there.size()]).toEqual([1, 3]);
  });

  test('arguments are written as they were at the call', () => {
    const { thing, dump, load } = world();
    const config = { db: { name: 'a' } };
    const instance = thing(config);
    config.db.name = 'edited by the caller';
    instance.args[0].db.name = 'edited by the instance';
    expect(load(dump(instance))).toBe(instance);
  });

  test('an instance that looks like data is still an instance', () => {
    const date = multiton(Date);
    const { dump, load } = serializer({ date });
    const [pooled, plain] = load<Date[]>(dump([date(0), new Date(0)]));
    expect([pooled === date(0), plain === date(0)]).toEqual([true, false]);
  });

  test('a chain of instances may be longer than the stack', () => {
    const [here, there] = [world(), world()];
    let last = here.thing();
    for (let link = 1; link < 20_000; link++) last = here.thing(last);
    expect(there.load(here.dump(last))).toBe([...there.thing].at(-1));
    expect(there.size()).toBe(20_000);
  });

  test('dumps go through a worker and back', async () => {
    const { card, thing, dump, load } = world();
    const hand = thing({ cards: [card(10, 'spades')], dealt: new Date(5) });
    const worker = new Worker(join(__dirname, '../scripts/dealer.mjs'), { workerData: dump(hand) });
    const [text] = await once(worker, 'message');
    const reply = load<any>(text);
    expect(reply.hand).toBe(hand);
    expect(reply.drawn).toBe(card(2, 'clubs'));
    expect(reply.wasOwnCard).toBe(true);
    await worker.terminate();
  });

  test('a factory of another copy of the library can be registered', () => {
    const thing = anotherCopy().multiton(Thing);
    const { dump, load } = serializer({ thing });
    expect(load(dump(thing({ a: [new Date(0)] })))).toBe(thing({ a: [new Date(0)] }));
  });

  test('a serializer keeps no removed instance alive', async () => {
    const { thing, dump, load } = world();
    const ref = new WeakRef(load<Thing>(dump(thing(1))));
    thing.clear();
    await collect();
    expect(ref.deref()).toBeUndefined();
  });
});

describe('data', () => {
  test.each(Object.entries(distinctData))('%s comes back equal', (_, make) => {
    const [here, there] = [world(), world()];
    expect(there.load(here.dump(here.thing(make(), 1)))).toBe(there.thing(make(), 1));
    expect(there.thing(there.load(here.dump(make())), 1)).toBe(there.thing(make(), 1));
  });

  test('different values give different texts', () => {
    const texts = Object.values(distinctData).map((make) => world().dump(make()));
    expect(new Set(texts).size).toBe(texts.length);
  });

  test.each(Object.entries(equalPairs))('equal values give equal text: %s', (_, [left, right]) => {
    const [here, there] = [world(), world()];
    there.card(1, 'built first');
    expect(here.dump([left, here.thing(left)])).toBe(there.dump([right, there.thing(right)]));
  });

  test('the value of a hidden property comes back', () => {
    const { dump, load } = world();
    expect(load(dump(withHidden({}, 'password', 'x')))).toHaveProperty('password', 'x');
  });

  test('what is just within the limits loads', () => {
    const { thing, dump, load } = world();
    for (const value of [nested(256), new Array(999_999).fill(0), new Uint8Array(2 ** 22)]) {
      expect(load(dump(thing(value)))).toBe(thing(value));
      expect(thing(load(dump(value)))).toBe(thing(value));
    }
  });
});

describe('state', () => {
  test('a singleton gets its kept field back, and not its other one', () => {
    const { table, dump, load } = world();
    const text = dump(Object.assign(table(), { kept: new Set(['saved']), other: 'saved' }));
    Object.assign(table(), { kept: 'later', other: 'later' });
    expect(load(text)).toBe(table());
    expect({ ...table() }).toEqual({ kept: new Set(['saved']), other: 'later' });
    expect({ ...world().load<Table>(text) }).toEqual({
      kept: new Set(['saved']),
      other: 'initial',
    });
  });

  test.each([undefined, null, 0])('of %p is restored too', (kept) => {
    const { table, dump } = world();
    expect(world().load<Table>(dump(Object.assign(table(), { kept }))).kept).toBe(kept);
  });

  test('may hold instances, also ones that lead back', () => {
    const [here, there] = [world(), world()];
    here.table().kept = [here.table(), here.thing(here.table())];
    const [self, holder] = there.load<any>(here.dump(here.table())).kept;
    expect([self === there.table(), holder === there.thing(there.table())]).toEqual([true, true]);
  });

  test('is saved and restored once per instance', () => {
    const [factory, save, restore] = [multiton(Table), jest.fn(), jest.fn()];
    const { dump, load } = serializer({ table: { factory, save, restore } });
    load(dump([factory(), factory()]));
    expect([save.mock.calls.length, restore.mock.calls.length]).toEqual([1, 1]);
  });
});

describe('async builders', () => {
  function asyncWorld(multitonNew: (...args: any[]) => Promise<Thing>, options = {}) {
    const [card, thing] = [multiton(Card), multiton(Thing, { multitonNew, ...options })];
    return { card, thing, ...serializer({ card, thing }) };
  }
  const declared = async (...args: any[]) => new Thing(...args);
  const undeclared = (...args: any[]) => Promise.resolve(new Thing(...args));
  const here = world();
  const text = here.dump(here.thing(here.thing(here.card(1, 'hearts'))));

  test.each([declared, undeclared])('are served by loadAsync (%p)', async (builder) => {
    const { card, thing, loadAsync } = asyncWorld(builder);
    const [first, second] = await Promise.all([loadAsync(text), loadAsync(text)]);
    expect(first).toBe(await thing(await thing(card(1, 'hearts'))));
    expect([second === first, thing.size]).toEqual([true, 2]);
  });

  test('are refused by load, before anything is built', () => {
    const { card, thing, load } = asyncWorld(declared);
    expectRefusal(() => load(text), 'ASYNC_BUILDER', 'loadAsync');
    expect([card.size, thing.size]).toEqual([0, 0]);
    expect([card.stats().builds, thing.stats().builds]).toEqual([0, 0]);
  });

  test('are refused by load also when only their result shows it', async () => {
    const dispose = jest.fn();
    const { card, thing, load } = asyncWorld(undeclared, { dispose });
    const pooled = card(2, 'clubs');
    const mixed = here.dump([here.card(2, 'clubs'), here.load(text)]);
    expectRefusal(() => load(mixed), 'ASYNC_BUILDER', 'loadAsync');
    expect([[...card], thing.size]).toEqual([[pooled], 0]);
    await flush();
    expect(dispose).toHaveBeenCalledTimes(1);
  });

  test('pass their failure on unchanged', async () => {
    const error = new Error('down');
    await expect(asyncWorld(() => Promise.reject(error)).loadAsync(text)).rejects.toBe(error);
  });

  test('work with weak', async () => {
    const { loadAsync } = asyncWorld(declared, { weak: true });
    const first = await loadAsync(text);
    await collect();
    expect(await loadAsync(text)).toBe(first);
  });

  test('loadAsync serves sync factories, and does not await an instance with a then', async () => {
    class Query {
      then = jest.fn();
    }
    const query = multiton(Query);
    const { dump, loadAsync } = serializer({ query });
    const [loaded] = await loadAsync<Query[]>(dump([query()]));
    expect([loaded === query(), query().then.mock.calls]).toEqual([true, []]);
  });

  test('loadAsync rejects, and does not throw, for a bad text', async () => {
    await expect(here.loadAsync('{')).rejects.toMatchObject({ code: 'ERR_MULTITON_BAD_JSON' });
  });
});

describe('a pool that evicts', () => {
  test('gives every instance of a dump live, and then trims', async () => {
    const here = world();
    const thing = multiton(Thing, { max: 1, dispose: (it) => (it.isClosed = true) });
    const loaded = serializer({ thing }).load<Thing[]>(
      here.dump([1, 2, 3].map((id) => here.thing(id))),
    );
    expect(loaded.filter(({ isClosed }) => isClosed)).toEqual([]);
    await flush();
    expect(thing.size).toBe(1);
  });

  test('to weak holding still dumps and loads', () => {
    const thing = multiton(Thing, { weak: true });
    const { dump, load } = serializer({ thing });
    const instance = thing(thing(1));
    expect(load(dump(instance))).toBe(instance);
    expect(load(dump(instance))).toBe(instance);
  });
});

describe('under a key of your own', () => {
  test('the arguments of the first call are written', () => {
    const make = () => multiton(Thing, { key: (name: string) => name.toLowerCase() });
    const [here, there] = [make(), make()];
    here('A', 1);
    const text = serializer({ thing: here }).dump(here('a', 2));
    expect(serializer({ thing: there }).load<Thing>(text).args).toEqual(['A', 1]);
  });

  test('arguments that no longer lead to the instance are refused', () => {
    const thing = multiton(Thing, { key: jsonKey });
    const config = { tenant: 'a' };
    const [instance] = [thing(config), thing({ tenant: 'b' })];
    config.tenant = 'b';
    const { dump } = serializer({ thing });
    expectRefusal(() => dump({ db: instance }), 'NOT_SERIALIZABLE', 'value.db: args no longer');
  });

  test('arguments that were edited to hold the instance are refused', () => {
    const thing = multiton(Thing, { key: () => 1 });
    const list: unknown[] = [];
    list.push(thing(list));
    expectRefusal(() => serializer({ thing }).dump(list[0]), 'CYCLE', 'lead back');
  });
});

describe('dump refuses, with the path', () => {
  test.each(Object.entries(identityValues))('%s', (_, make) => {
    const { thing, dump } = world();
    expectRefusal(() => dump({ list: [make()] }), 'NOT_SERIALIZABLE', 'value.list[0] is ');
    expectRefusal(() => dump([thing(1, make())]), 'NOT_SERIALIZABLE', 'value[0]: args[1] is ');
  });

  test('a symbol as a name, and a byRef object', () => {
    const { dump } = world();
    expectRefusal(() => dump({ [Symbol('tag')]: 1 }), 'NOT_SERIALIZABLE', 'keyed by a symbol');
    expectRefusal(() => dump([byRef({})]), 'NOT_SERIALIZABLE', 'value[0]');
  });

  test('an instance that is unregistered, unpooled or no longer pooled', () => {
    const { card, dump } = world();
    const removed = card(1, 'secret');
    card.clear();
    card(1, 'secret');
    for (const instance of [removed, card.create(1, 'secret'), card.clone()(1, 'secret')]) {
      const error = expectRefusal(() => dump({ instance }), 'NOT_SERIALIZABLE', 'value.instance');
      expect(error.message).toMatch(/instance of Card/);
      expect(error.message).not.toMatch(/secret/);
    }
  });

  test('a cycle, too much data, and state that is not data', () => {
    const { table, dump } = world();
    const parent: any = { child: {} };
    parent.child.parent = parent;
    expectRefusal(() => dump(parent), 'CYCLE', 'value.child.parent');
    expectRefusal(() => dump(nested(257)), 'LIMIT', '256 levels', RangeError);
    table().kept = { callback() {} };
    expectRefusal(() => dump(table()), 'NOT_SERIALIZABLE', 'state.callback is a function');
  });

  test('more arguments than load would pass', () => {
    const script = `
      const { multiton, serializer } = require('multiton');
      const thing = multiton(class {});
      const instance = thing(...new Array(65_536).fill(0));
      try { serializer({ thing }).dump(instance); } catch ({ code }) { console.log(code); }`;
    expect(runNode('--stack-size=4000', '--eval', script).trim()).toBe('ERR_MULTITON_LIMIT');
  });
});

describe('serializer refuses', () => {
  const factory = multiton(Card);
  test.each([
    [undefined, 'object of factories'],
    [[factory], 'object of factories'],
    [factory, 'object of factories'],
    [{ Card }, '"Card" must be a factory'],
    [{ card: null }, '"card" must be a factory'],
    [{ card: { factory, load() {} } }, 'unknown field load'],
    [{ card: { factory, save() {} } }, 'both save and restore'],
    [{ card: { factory, save: 1, restore() {} } }, 'both save and restore'],
  ])('%p', (factories, text) => {
    expectRefusal(() => serializer(factories as any), 'INVALID_ARGUMENT', text);
  });
});

describe('loadAsync with an async restore', () => {
  function loader(restore: (instance: Thing, state: any) => unknown) {
    const thing = multiton(Thing);
    const { dump, loadAsync } = serializer({
      thing: { factory: thing, save: ({ args }) => args[0], restore },
    });
    const text = dump([thing('a'), thing('b')]);
    thing.clear();
    return { thing, load: () => loadAsync<Thing[]>(text) };
  }

  test('awaits each in turn, with the instances leased', async () => {
    const log: string[] = [];
    const { thing, load } = loader(async (instance, state) => {
      log.push(`start ${state}`);
      await flush();
      log.push(`end ${state} with ${thing.stats().leases} leases`);
      instance.state = state;
    });
    expect((await load()).map(({ state }) => state)).toEqual(['a', 'b']);
    expect(log).toEqual(['start a', 'end a with 2 leases', 'start b', 'end b with 2 leases']);
  });

  test('rejects with its failure, and leaves no lease', async () => {
    const { thing, load } = loader(() => Promise.reject('bad state'));
    await expect(load()).rejects.toBe('bad state');
    await flush();
    expect(thing.stats().leases).toBe(0);
  });

  test('does not run the then method of an instance that restore returns', async () => {
    const then = jest.fn();
    await loader((instance) => Object.assign(instance, { then })).load();
    expect(then).not.toHaveBeenCalled();
  });
});
