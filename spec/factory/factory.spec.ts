import { inspect } from 'node:util';
import { multiton } from 'multiton';
import { inMain, isLite } from '../support/entries';
import { expectRefusal, Thing } from '../support/helpers';

describe('calling', () => {
  test('a call, new and instance() give one instance per argument list', () => {
    const thing = multiton(Thing);
    expect(new thing('a')).toBe(thing('a'));
    expect(thing.instance('a')).toBe(thing('a'));
    expect(thing('b')).not.toBe(thing('a'));
    expect(thing()).toBe(thing());
    expect(thing.size).toBe(3);
  });

  test('each factory has its own pool, and builds nothing until it is asked', () => {
    const Class = jest.fn();
    const [first, second] = [multiton(Class), multiton(Class)];
    expect(Class).not.toHaveBeenCalled();
    expect(first()).not.toBe(second());
  });

  test('the class, its prototype and its instances are untouched', () => {
    class Secret {
      #value: string;
      constructor(value: string) {
        this.#value = value;
        Object.freeze(this);
      }
      reveal() {
        return this.#value;
      }
    }
    Object.freeze(Secret.prototype);
    const secret = multiton(Object.freeze(Secret) as typeof Secret);
    expect(secret('a').reveal()).toBe('a');
    expect(new Secret('a')).not.toBe(secret('a'));
    expect(Reflect.ownKeys(multiton(Thing)('a'))).toEqual(['args']);
  });

  test('instanceof asks the class', () => {
    const thing = multiton(Thing);
    const values: unknown[] = [thing(), new Thing(), {}, null];
    expect(values.map((value) => value instanceof thing)).toEqual([true, true, false, false]);
  });

  test('a factory given to multiton() is returned, and refuses options', () => {
    const thing = multiton(Thing);
    expect(multiton(thing)).toBe(thing);
    const [unset, set] = isLite
      ? [{ key: undefined }, { key() {} }]
      : [{ max: undefined }, { max: 1 }];
    expect((multiton as any)(thing, unset)).toBe(thing);
    expectRefusal(() => (multiton as any)(thing, set), 'INVALID_OPTION', 'clone');
  });

  test('a class that extends a factory cannot be constructed', () => {
    const thing = multiton(Thing);
    const shared = thing('a');
    class Sub extends thing {
      field = 1;
    }
    expectRefusal(() => new Sub('a'), 'SUBCLASSED', 'extend()');
    expectRefusal(() => new Sub('b'), 'SUBCLASSED');
    expect(shared.field).toBeUndefined();
    expect(thing.size).toBe(1);
  });

  test('inspecting a factory shows no arguments', () => {
    const thing = multiton(Thing);
    thing('hunter2', { password: 'hunter2' });
    const shown = inspect(thing, { showHidden: true, depth: Infinity, getters: true });
    expect(shown).toContain('multiton(Thing)');
    expect(shown + String(thing)).not.toContain('hunter2');
  });
});

test('a test can spy on size, and leaves other factories alone', () => {
  const [spied, other] = [multiton(Thing), multiton(Thing)];
  const spy = jest.spyOn(spied, 'size', 'get').mockReturnValue(7);
  expect([spied.size, other.size]).toEqual([7, 0]);
  spy.mockRestore();
  expect(spied.size).toBe(0);
});

describe('members, each detached from its factory', () => {
  test('create builds outside the pool, from a copy', () => {
    const thing = multiton(Thing);
    const { create } = thing;
    const config = { a: 1 };
    expect(create(config, undefined).args).toEqual([config]);
    expect(create(config).args[0]).not.toBe(config);
    expect(thing.size).toBe(0);
    const pooled = thing(config);
    expect(create(config)).not.toBe(pooled);
  });

  test('has and peek build nothing', () => {
    const thing = multiton(Thing);
    const { has, peek, instance } = thing;
    expect([has({ a: 1 }), peek({ a: 1 }), thing.size]).toEqual([false, undefined, 0]);
    const built = instance({ a: 1 });
    expect(has({ a: 1 })).toBe(true);
    expect(peek({ a: 1 })).toBe(built);
  });

  test('delete removes one entry, and leaves longer and shorter lists', () => {
    const thing = multiton(Thing);
    const { delete: remove } = thing;
    const [short, middle, long] = [thing('a'), thing('a', 1), thing('a', 1, 2)];
    expect([remove('a', 1), remove('a', 1)]).toEqual([true, false]);
    expect(thing('a')).toBe(short);
    expect(thing('a', 1, 2)).toBe(long);
    expect(thing('a', 1)).not.toBe(middle);
  });

  inMain(() => {
    test('discard removes that very instance, never its replacement', () => {
      const thing = multiton(Thing);
      const { discard } = thing;
      const old = thing('a');
      expect(discard(old)).toBe(true);
      const replacement = thing('a');
      expect([old, new Thing('a'), undefined as any].map(discard)).toEqual([false, false, false]);
      expect(thing('a')).toBe(replacement);
    });
  });

  test('clear suits afterEach: it declares no parameter and returns undefined', () => {
    const thing = multiton(Thing);
    const { clear } = thing;
    const old = thing('a');
    expect([clear.length, clear(), thing.size]).toEqual([0, undefined, 0]);
    expect(thing('a')).not.toBe(old);
  });

  test('iteration goes in the order of the first calls', () => {
    const thing = multiton(Thing);
    const { values, entries } = thing;
    const lists = [['b'], [{ a: 1 }, 2], [], ['a']];
    const instances = lists.map((args) => thing(...args));
    expect([...thing]).toEqual(instances);
    expect([...values()]).toEqual(instances);
    inMain(() => expect([...entries()]).toEqual(lists.map((args, at) => [args, instances[at]])));
  });

  test('removing while iterating is safe', () => {
    const thing = multiton(Thing);
    [1, 2, 3, 4].forEach((key) => thing(key));
    const seen = [];
    for (const instance of thing) {
      seen.push(instance.args[0]);
      if (isLite) thing.delete(instance.args[0]);
      else thing.discard(instance);
      thing.delete(2);
    }
    expect(seen).toEqual([1, 3, 4]);
    expect(thing.size).toBe(0);
  });

  inMain(() => {
    test('argsOf gives the arguments of the call, whatever is edited later', () => {
      const thing = multiton(Thing);
      const { argsOf } = thing;
      const instance = thing({ z: 1, db: { name: 'a' } });
      instance.args[0].db.name = 'edited by the instance';
      argsOf(instance)![0].db.name = 'edited by a caller';
      expect(JSON.stringify(argsOf(instance))).toBe('[{"z":1,"db":{"name":"a"}}]');
      expect(thing({ z: 1, db: { name: 'a' } })).toBe(instance);
      expect(argsOf(new Thing())).toBeUndefined();
      thing.clear();
      expect(argsOf(instance)).toBeUndefined();
    });
  });
});
