import { byRef, multiton } from 'multiton';
import { distinctData, equalPairs, identityValues, reorderedSymbols } from '../support/awkward';
import { inMain, isLite, supported } from '../support/entries';
import { captureWarnings, expectRefusal, Thing, withHidden } from '../support/helpers';

// Some of this data looks like shared state.
captureWarnings();

// lite takes these for the type that they imitate, and refuses them.
const FORGED = /^only the prototype|^proxy of/;

describe('comparing', () => {
  test.each([
    ['as the argument', (value: unknown) => [value]],
    ['among arguments', (value: unknown) => ['a', value, 'z']],
    ['in an object', (value: unknown) => [{ value }]],
  ])('awkward values %s each get one instance of their own', (_, toArguments) => {
    const thing = multiton(Thing);
    const makers = supported(distinctData, (make) => make());
    for (const [name, make] of makers) thing(...toArguments(make())).name ??= name;
    const found = makers.map(([, make]) => thing(...toArguments(make())).name);
    expect(found).toEqual(makers.map(([name]) => name));
  });

  test.each(supported(equalPairs, (pair) => pair))('equal despite %s', (_, [left, right]) => {
    const thing = multiton(Thing);
    expect(thing(left)).toBe(thing(right));
  });

  test.each(Object.entries(identityValues).filter(([name]) => !isLite || !FORGED.test(name)))(
    'by identity, and passed as it is: %s',
    (_, make) => {
      const thing = multiton(Thing);
      const value = make();
      expect(thing(value)).toBe(thing(value));
      expect(thing(value)).not.toBe(thing(make()));
      expect(thing({ token: value })).toBe(thing({ token: value }));
      expect(thing({ token: value })).not.toBe(thing({ token: make() }));
      expect(thing({ token: value }).args[0].token === value).toBe(true);
    },
  );

  test('all arguments count, whatever Class.length says', () => {
    class Client {
      constructor(readonly options = {}) {}
    }
    const client: any = multiton(Client);
    expect(client('h', 1)).not.toBe(client('h', 2));
  });

  test('argument boundaries count', () => {
    const thing = multiton(Thing);
    const lists = [['a', 'b'], ['ab'], ['a,b'], [['a', 'b']], [['a'], 'b'], ['a', undefined, 'b']];
    expect(new Set(lists.map((args) => thing(...args))).size).toBe(lists.length);
  });

  test('NaN equals NaN and 0 equals -0 in every position', () => {
    const thing = multiton(Thing);
    expect(thing(-0)).toBe(thing(0));
    expect(thing('a', NaN, -0)).toBe(thing('a', NaN, 0));
  });

  test('trailing undefined arguments are omitted, and not passed on', () => {
    const thing = multiton(Thing);
    expect(thing('a', undefined, undefined).args).toHaveLength(1);
    expect(thing('a')).toBe(thing('a', undefined));
    expect(thing(undefined, undefined).args).toHaveLength(0);
    expect(thing()).toBe(thing(undefined));
    expect(thing(undefined, 'a').args).toEqual([undefined, 'a']);
  });

  inMain(() => {
    test('symbol-keyed properties count, in any order', () => {
      const thing = multiton(Thing);
      const tenant = Symbol('tenant');
      expect(thing(reorderedSymbols[0])).toBe(thing(reorderedSymbols[1]));
      expect(thing({ [tenant]: 1 })).not.toBe(thing({ [tenant]: 2 }));
      expect(thing({ [tenant]: 1 })).not.toBe(thing({ [Symbol('tenant')]: 1 }));
    });
  });

  test('a pooled instance is compared by identity, even one that looks like data', () => {
    const thing = multiton(Thing);
    const store = multiton(Map, { multitonNew: (name: string) => new Map([[0, name.length]]) });
    const record = multiton(Object, { multitonNew: (name: string) => ({ size: name.length }) });
    expect(thing(store('a'))).not.toBe(thing(store('b')));
    expect(thing(record('a'))).not.toBe(thing(record('b')));
    expect(thing(store('a')).args[0]).toBe(store('a'));
  });

  inMain(() => {
    test('a Date made under fake timers equals a real one', () => {
      const thing = multiton(Thing);
      const real = thing(new Date(5));
      jest.useFakeTimers();
      try {
        expect(thing(new Date(5))).toBe(real);
      } finally {
        jest.useRealTimers();
      }
    });
  });
});

describe('passing by value', () => {
  test('a constructor that writes into its options changes neither the key nor the caller', () => {
    class Client {
      constructor(options: { max?: number; db: { name: string } }) {
        options.max ??= 10;
        options.db.name += '!';
      }
    }
    const client = multiton(Client);
    const config = { db: { name: 'a' } };
    expect(client(config)).toBe(client(config));
    expect(config).toEqual({ db: { name: 'a' } });
    expect(client.delete(config)).toBe(true);
  });

  inMain(() => {
    test('a later edit gives another instance, and the first keeps its value', () => {
      const thing = multiton(Thing);
      const config = { db: { name: 'a' }, key: Buffer.from('a'), at: new Date(0) };
      const first = thing(config);
      config.db.name = 'b';
      thing(config);
      config.key[0] = 0;
      thing(config);
      config.at.setTime(1);
      thing(config);
      expect(thing.size).toBe(4);
      expect(first.args).toEqual([{ db: { name: 'a' }, key: Buffer.from('a'), at: new Date(0) }]);
    });
  });

  test.each(supported(distinctData, (make) => make()))(
    'the copy of %s is equal and of its type',
    (_, make) => {
      const thing = multiton(Thing);
      const value = make();
      const instance = thing(value, 'last');
      const [copy] = instance.args;
      expect(Object.getPrototypeOf(Object(copy))).toBe(Object.getPrototypeOf(Object(value)));
      expect(Object.is(copy, value)).toBe(Object(value) !== value);
      expect(thing(copy, 'last')).toBe(instance);
    },
  );

  test('the copy keeps order, enumerability and a missing prototype, and is unfrozen', () => {
    const [shown, hidden] = isLite ? ['shown', 'hidden'] : [Symbol('shown'), Symbol('hidden')];
    const config = withHidden({ z: -0, toString: 1 }, 'password', 'x');
    Object.assign(withHidden(config, hidden, 1), { a: Object.create(null), [shown]: 1 });
    const [copy] = multiton(Thing)(Object.freeze(config)).args;
    const rest = isLite ? [hidden, 'a', shown] : ['a', hidden, shown];
    expect(Reflect.ownKeys(copy)).toEqual(['z', 'toString', 'password', ...rest]);
    expect(Reflect.ownKeys({ ...copy })).toEqual(['z', 'toString', 'a', shown]);
    expect(Object.getOwnPropertyDescriptor(copy, 'password')).toEqual({
      value: 'x',
      enumerable: false,
      writable: true,
      configurable: true,
    });
    expect(copy.z).toBe(-0);
    expect(Object.getPrototypeOf(copy.a)).toBeNull();
    expect(Object.isExtensible(copy)).toBe(true);
  });

  test('a getter is read once per call, so the key and the copy agree', () => {
    const thing = multiton(Thing);
    let reads = 0;
    const instance = thing({
      get tenant() {
        return ++reads;
      },
    });
    expect([reads, instance.args]).toEqual([1, [{ tenant: 1 }]]);
    expect(thing({ tenant: 1 })).toBe(instance);
  });

  test('a getter may call the factory in the middle of a walk', () => {
    const thing = multiton(Thing);
    let inner;
    const outer = thing({
      a: 1,
      get b() {
        thing({ other: [1, 2, 3] });
        inner = thing({ a: 1, b: 2, c: 3 });
        return 2;
      },
      c: 3,
    });
    expect(outer).toBe(inner);
    expect(thing.size).toBe(2);
  });

  test('an error from a getter reaches the caller, and the next call is unharmed', () => {
    const thing = multiton(Thing);
    const before = thing({ a: 1 });
    const fail = () => {
      throw new Error('unreadable');
    };
    expect(() => thing(Object.defineProperty({}, 'a', { get: fail }))).toThrow('unreadable');
    const set = Object.assign(new Set(), { [Symbol.iterator]: fail });
    inMain(() => expect(() => thing(set)).toThrow('unreadable'));
    expect([...thing]).toEqual([before]);
    expect(thing({ a: 1 })).toBe(before);
  });
});

describe('byRef', () => {
  test.each([[new Map()], [[]], [{}]])('compares %p by identity and passes it on', (value) => {
    const thing = multiton(Thing);
    const lookalike = thing(isLite && value instanceof Map ? {} : structuredClone(value));
    expect(byRef(value)).toBe(value);
    const instance = thing(value);
    Object.assign(value, { 0: 'edited', self: value });
    expect(thing(value)).toBe(instance);
    expect(instance).not.toBe(lookalike);
    inMain(() => expect(thing.argsOf(instance)![0]).toBe(value));
    expect(thing({ value }).args[0].value).toBe(value);
  });

  test('a marked array is not mistaken for an argument list', () => {
    const thing = multiton(Thing);
    expect(thing(byRef(['a', 'b']))).not.toBe(thing('a', 'b'));
  });

  test('refuses a primitive', () => {
    expectRefusal(() => byRef(1 as any), 'INVALID_ARGUMENT', 'byRef');
  });
});

test('keys hold however many other sets of names are seen meanwhile', () => {
  const thing = multiton(Thing);
  const config = (id: number) => ({ first: 1, [`name${id}`]: 2 });
  const instances = Array.from({ length: 1000 }, (_, id) => thing(config(id)));
  instances.forEach((instance, id) => {
    expect(thing(config(id))).toBe(instance);
    inMain(() => expect(thing.argsOf(instance)).toEqual([config(id)]));
  });
});
