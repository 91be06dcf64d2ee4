import { multiton } from 'multiton';
import { inMain, isLite } from '../support/entries';
import { expectRefusal, Thing } from '../support/helpers';

class Sub extends Thing {}

describe('extend and clone', () => {
  test('keep the options, and have pools of their own', () => {
    const dispose = jest.fn();
    const parent = multiton(Thing, {
      key: (name) => name.toLowerCase(),
      ...(!isLite && { dispose }),
    });
    const { extend, clone } = parent;
    const original = parent('a');
    const [child, twin] = [extend(Sub), clone()];
    expect([child.size, twin.size]).toEqual([0, 0]);
    expect(child('A')).toBe(child('a'));
    expect(child('a')).toBeInstanceOf(Sub);
    expect(twin('A')).toBe(twin('a'));
    expect(twin('a')).not.toBe(original);
    parent.clear();
    expect([child.size, twin.size]).toEqual([1, 1]);
    child.clear();
    inMain(() => expect(dispose).toHaveBeenCalledTimes(2));
  });

  test('extend refuses what does not inherit from the class', () => {
    const extend: any = multiton(Thing).extend;
    for (const Class of [Date, Thing, Object]) {
      expectRefusal(() => extend(Class), 'INVALID_ARGUMENT', 'subclass');
    }
    expectRefusal(() => extend({ prototype: new Thing() }), 'INVALID_ARGUMENT');
    expectRefusal(() => extend(multiton(Sub)), 'INVALID_ARGUMENT');
  });

  test('an inherited builder builds the subclass through this', () => {
    const parent = multiton(Thing, {
      multitonNew() {
        return new this();
      },
    });
    expect(parent.extend(Sub)()).toBeInstanceOf(Sub);
  });

  test('an inherited builder that ignores the subclass is refused', async () => {
    const child = multiton(Thing, { multitonNew: () => new Thing() }).extend(Sub);
    expectRefusal(child, 'INVALID_INSTANCE', 'multiton(Sub)');
    expectRefusal(child.create, 'INVALID_INSTANCE');
    expectRefusal(child.clone(), 'INVALID_INSTANCE');
    expect(child.size).toBe(0);

    const later = multiton(Thing, { multitonNew: async () => new Thing() }).extend(Sub);
    await expect(later()).rejects.toMatchObject({ code: 'ERR_MULTITON_INVALID_INSTANCE' });

    class Base {
      static multitonNew = () => new Base();
    }
    expectRefusal(multiton(class extends Base {}), 'INVALID_INSTANCE');
  });

  test("a factory's own builder may give any object", () => {
    const standIn: any = {};
    class Hooked {
      static multitonNew = () => standIn;
    }
    expect(multiton(Hooked)()).toBe(standIn);
    expect(
      multiton(Thing)
        .extend(Sub, { multitonNew: () => standIn })
        .clone()(),
    ).toBe(standIn);
  });
});

describe.each([
  ['key', 'multitonId'],
  ['multitonNew', 'multitonNew'],
])('the nearest %s wins', (option, staticName) => {
  let calls: [string, unknown][];
  const hook = (source: string) =>
    function (this: any) {
      calls.push([source, this]);
      return new this();
    };
  const subclass = (Parent: any, source?: string): any =>
    Object.assign(class extends Parent {}, source && { [staticName]: hook(source) });
  const given = (source: string) => ({ [option]: hook(source) });
  const expectWinner = (factory: any, source: string, Class: unknown) => {
    calls = [];
    factory();
    expect(calls).toEqual([[source, Class]]);
  };
  const Base = subclass(Thing, 'base static');
  const [Plain, Hooked] = [subclass(Base), subclass(Base, 'own static')];
  const parent: any = multiton(Base, given('parent option'));

  test('own options, own statics, parent options, inherited statics', () => {
    expectWinner(parent.extend(Hooked, given('own option')), 'own option', Hooked);
    expectWinner(parent.extend(Hooked), 'own static', Hooked);
    expectWinner(parent.extend(Plain), 'parent option', Plain);
    expectWinner((multiton(Base) as any).extend(Plain), 'base static', Plain);
    expectWinner(multiton(Plain), 'base static', Plain);
  });

  test('in a clone, the options still beat the statics', () => {
    expectWinner(parent.clone(), 'parent option', Base);
  });

  test("a parent's static beats a grandparent's option", () => {
    const Grandchild = subclass(Hooked);
    expectWinner(parent.extend(Hooked).extend(Grandchild), 'own static', Grandchild);
  });
});
