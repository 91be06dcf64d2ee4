import * as main from 'multiton';
import { byRef, multiton } from 'multiton/lite';
import { isolate, keep, override, resetAll } from 'multiton/testing';
import { distinctData } from '../support/awkward';
import { isLiteData } from '../support/entries';
import { collect } from '../support/gc';
import {
  captureWarnings,
  expectRefusal,
  nested,
  runNode,
  Thing,
  withHidden,
} from '../support/helpers';

const WAY_OUT = "import from 'multiton'";
const make = multiton as (...args: unknown[]) => any;
const warnings = captureWarnings();

test('exports multiton and byRef, and a factory has the listed members', () => {
  expect(Object.keys(require('multiton/lite')).sort()).toEqual(['byRef', 'multiton']);
  expect(Object.keys(multiton(Thing)).sort().join(' ')).toBe(
    'clear clone create delete extend has instance peek values',
  );
});

describe('refuses', () => {
  const others = Object.entries(distinctData).filter(
    ([name, make]) => !isLiteData(make()) && name !== 'deepest allowed',
  );

  test.each(others)('%s, with its path and the way out', (_, makeValue) => {
    const thing = multiton(Thing);
    for (const member of [thing, thing.has, thing.peek, thing.delete, thing.create]) {
      const call = () => member('a', { list: [makeValue()] });
      const { message } = expectRefusal(
        call,
        'INVALID_ARGUMENT',
        'multiton(Thing): args[1].list[0] ',
      );
      expect(message).toContain(WAY_OUT);
    }
    expect(thing.size).toBe(0);
  });

  test.each([true, false])('a symbol-keyed property (enumerable: %p)', (enumerable) => {
    const config = Object.defineProperty({}, Symbol('tenant'), { value: 1, enumerable });
    expectRefusal(() => multiton(Thing)(config), 'INVALID_ARGUMENT', 'args[0] has a symbol key');
  });

  test('a cycle, also through a hidden property', () => {
    const [open, hidden]: any[] = [{}, {}];
    open.list = [open];
    withHidden(hidden, 'self', hidden);
    expectRefusal(() => multiton(Thing)(open), 'CYCLE', 'args[0].list[0] ');
    expectRefusal(() => multiton(Thing)(hidden), 'CYCLE', 'args[0].self ');
  });

  test('a huge sparse array and multiplied references, after 10,000 reads', () => {
    let reads = 0;
    const counted = (array: unknown[]) =>
      new Proxy(array, {
        get: (target: any, name) => (name === 'length' || reads++, target[name]),
      });
    let doubled: unknown = 1;
    for (let level = 0; level < 60; level++) doubled = counted([doubled, doubled]);
    for (const value of [counted(new Array(2 ** 32 - 1)), doubled]) {
      reads = 0;
      expectRefusal(() => multiton(Thing)(value), 'LIMIT', WAY_OUT, RangeError);
      expect(reads).toBe(10_000);
    }
  });

  test('only what is past a limit', () => {
    const thing = multiton(Thing);
    for (const [within, past] of [
      [nested(64), nested(65)],
      [new Array(9999), new Array(10_000)],
    ]) {
      expect(thing(within)).toBe(thing(within));
      expectRefusal(() => thing(past), 'LIMIT', '10,000 values and 64 levels', RangeError);
    }
  });

  test.each(['max', 'dispose', 'global', 'typo', 'inheritsBuilder'])('the option %s', (name) => {
    const options = { [name]: 1 };
    const thing = make(Thing);
    for (const call of [
      () => make(Thing, options),
      () => thing.clone(options),
      () => thing.extend(class extends Thing {}, options),
    ]) {
      expect(expectRefusal(call, 'INVALID_OPTION', name).message).toContain(WAY_OUT);
    }
  });

  test.each([
    [null],
    [1],
    [[]],
    [() => {}],
    [Object.create({ max: 1 })],
    [withHidden({}, 'max', 1)],
  ])(
    '%p as the options',
    (options) => void expectRefusal(() => make(Thing, options), 'INVALID_OPTION', 'key'),
  );

  test('a hook, or a class, that is no function', () => {
    expectRefusal(() => make(Thing, { key: 'id' }), 'INVALID_OPTION', 'key must be a function');
    expectRefusal(() => make(Thing, { multitonNew: null }), 'INVALID_OPTION', 'must be a function');
    expectRefusal(() => make({}), 'INVALID_ARGUMENT', 'must be a class');
  });
});

test('takes through byRef or key what it cannot compare', () => {
  const pattern = byRef(/a/);
  const bySource = multiton(Thing, { key: ({ source }: RegExp) => source });
  expect(multiton(Thing)(pattern).args[0]).toBe(pattern);
  expect(bySource(/b/)).toBe(bySource(/b/));
});

test('compares a Date by its time, and copies it, also under fake timers', () => {
  const thing = multiton(Thing);
  const date = new Date(1);
  const first = thing({ at: date });
  date.setTime(2);
  expect([first.args[0].at.getTime(), thing({ at: date }) === first]).toEqual([1, false]);
  jest.useFakeTimers({ now: 1 });
  const underFakeTimers = thing({ at: new Date() });
  jest.useRealTimers();
  expect([underFakeTimers === first, thing({ at: 1 }) === first]).toEqual([true, false]);
});

test('an object that hides its contents goes by identity', () => {
  const thing = multiton(Thing);
  const proxy = new Proxy({}, {});
  expect(new Set([proxy, new Proxy({}, {}), {}, proxy].map((it) => thing(it))).size).toBe(3);
});

test('gives no warning about arguments', () => {
  const thing = multiton(Thing);
  for (let call = 0; call < 50; call++) thing({ log() {}, match: /a/.exec('a') });
  expect([thing.size, warnings]).toEqual([50, []]);
});

test('raises unhandledRejection only for a rejection that is ignored', () => {
  const script = `
    process.on('unhandledRejection', (reason) => console.log(reason));
    const failing = require('multiton/lite').multiton((name) => Promise.reject(name));
    failing('handled').catch(() => {});
    failing('ignored');`;
  expect(runNode('--eval', script).trim()).toBe('ignored');
});

test('a deleted, cleared, failed or merely looked-up key is freed', async () => {
  const forgetful = multiton(async (kind: string, ...rest: unknown[]) => {
    if (kind === 'failed') throw new Error(`${rest.length}`);
    return {};
  });
  const refs: WeakRef<object>[] = [];
  const argsFor = (kind: string): [string, object] => {
    const token = new Thing();
    refs.push(new WeakRef(token));
    return [kind, { list: [token, 1] }];
  };
  await (async () => {
    await forgetful(...argsFor('cleared'));
    forgetful.clear();
    await forgetful('deleted', { list: ['a neighbour'] });
    const deleted = argsFor('deleted');
    await forgetful(...deleted);
    forgetful.delete(...deleted);
    await forgetful(...argsFor('failed')).catch(() => {});
    forgetful.has(...argsFor('looked up'));
  })();
  await collect();
  expect([refs.filter((ref) => ref.deref()).length, refs.length, forgetful.size]).toEqual([
    0, 4, 1,
  ]);
});

describe('beside the main entry', () => {
  test('shares marks, and takes pooled instances by identity', async () => {
    const [lite, full] = [multiton(Thing), main.multiton(Thing)];
    const makeData = () => ({ a: 1 });
    for (const value of [
      byRef({}),
      main.byRef({}),
      multiton(makeData)(),
      main.multiton(makeData)(),
    ]) {
      expect([lite(value).args[0] === value, full(value).args[0] === value]).toEqual([true, true]);
    }
    await isolate(() => {
      const scoped = main.multiton(makeData)();
      expect(lite(scoped).args[0]).toBe(scoped);
    });
  });

  test("each returns the other's factory", () => {
    const [lite, full] = [multiton(Thing), main.multiton(Thing)];
    expect([main.multiton(lite) === lite, multiton(full) === full]).toEqual([true, true]);
  });

  test('is not reached by resetAll or isolate', async () => {
    const thing = multiton(Thing);
    const constant = thing();
    await resetAll();
    expect([thing() === constant, (await isolate(thing)) === constant]).toEqual([true, true]);
  });

  test.each([
    ['override', (lite: any) => override(lite, () => ({}))],
    ['keep', keep],
    ['serializer', (lite: any) => main.serializer({ lite })],
    ['use', (lite: any) => main.multiton(() => main.currentBuild().use(lite) as object)()],
  ])('is refused by %s, which names the import', (_, call) => {
    expectRefusal(() => call(make(Thing)), 'INVALID_ARGUMENT', "from 'multiton', not");
  });

  test("its builder does not get its caller's build", () => {
    const lite = multiton(() => main.currentBuild());
    const caller = main.multiton(() => {
      for (const call of [lite, lite.create]) expectRefusal(call, 'NO_BUILD', "'multiton/lite'");
      return main.currentBuild();
    });
    expect(caller().signal.aborted).toBe(false);
  });
});

test('a hit on a class instance does not look into it again', () => {
  const { proxy, revoke } = Proxy.revocable(new Thing(), {});
  const thing = multiton(Thing);
  const first = thing(proxy, 'id');
  revoke();
  expect(thing(proxy, 'id') === first).toBe(true);
});

test('an object that went by identity for a while is data again afterwards', async () => {
  const [target, fake] = [{} as any, { id: 1 }];
  const [thing, proxy, source] = [multiton(Thing), new Proxy(target, {}), main.multiton(Object)];
  const byIdentity = await isolate(
    () => (override(source, () => fake), [thing(proxy), thing(source())]),
  );
  target.id = 1;
  expect([byIdentity[0].args[0] === proxy, byIdentity[1].args[0] === fake]).toEqual([true, true]);
  expect(new Set([thing(proxy), thing(fake), thing({ id: 1 })]).size).toBe(1);
});
