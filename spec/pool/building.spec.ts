import { runInNewContext } from 'node:vm';
import { multiton } from 'multiton';
import { inMain, isLite } from '../support/entries';
import { expectRefusal, manualBuilder, runScript, Thing, thrownBy } from '../support/helpers';

describe('a builder', () => {
  test('replaces the constructor, with the class as this', () => {
    const thing = multiton(Thing, {
      multitonNew(name: string) {
        return new this('built', name);
      },
    });
    expect(thing('a').args).toEqual(['built', 'a']);
    expect(thing.create('b').args).toEqual(['built', 'b']);
  });

  test('that throws leaves nothing, and its error is unchanged', () => {
    const error = new Error('down');
    const multitonNew = jest.fn(() => new Thing());
    multitonNew.mockImplementationOnce(() => {
      throw error;
    });
    const thing = multiton(Thing, { multitonNew });
    expect(thrownBy(thing)).toBe(error);
    expect(thing.size).toBe(0);
    expect(thing()).toBeInstanceOf(Thing);
  });

  test.each([undefined, null, 0, 'text'])('that gives %p is refused', async (value) => {
    const sync = multiton(Thing, { multitonNew: () => value as any, ...(!isLite && { max: 1 }) });
    expectRefusal(sync, 'INVALID_INSTANCE', 'multiton(Thing)');
    expectRefusal(sync.create, 'INVALID_INSTANCE');
    const later = multiton(Thing, { multitonNew: async () => value as any });
    await expect(later()).rejects.toMatchObject({ code: 'ERR_MULTITON_INVALID_INSTANCE' });
    await expect(later.create()).rejects.toMatchObject({ code: 'ERR_MULTITON_INVALID_INSTANCE' });
    expect([sync.size, later.size]).toEqual([0, 0]);
  });

  test('may give an instance that has a then method', () => {
    class Query {
      then = jest.fn();
    }
    for (const query of [multiton(Query), multiton(Query, { multitonNew: () => new Query() })]) {
      expect(query()).toBe(query.peek());
      expect((isLite ? query() : query.acquire().instance).then).not.toHaveBeenCalled();
    }
  });

  test('of a kind of promise gives an instance, not a pending build', () => {
    class Task extends Promise<void> {
      constructor() {
        super(() => {});
      }
    }
    const task = multiton(Task);
    expect(task() === task.peek()).toBe(true);
  });
});

describe('an async builder', () => {
  test('is shared by concurrent callers, and its entry counts while pending', async () => {
    const { builds, multitonNew } = manualBuilder();
    const thing = multiton(Thing, { multitonNew });
    const calls = [thing({ a: 1 }), thing({ a: 1 })];
    expect([thing.has({ a: 1 }), thing.peek({ a: 1 }), thing.size]).toEqual([true, undefined, 1]);
    expect([...thing]).toEqual([]);
    builds[0].finish();
    for (const instance of await Promise.all(calls)) expect(instance).toBe(builds[0].instance);
    await expect(thing({ a: 1 })).resolves.toBe(thing.peek({ a: 1 }));
    expect(builds).toHaveLength(1);
  });

  test('may give a promise of another realm', async () => {
    const foreign = runInNewContext('(value) => Promise.resolve(value)');
    const object = multiton(Object, { multitonNew: (): Promise<object> => foreign(new Thing()) });
    expect(await object()).toBe(object.peek());
  });

  test('may serve Object, of which its promise is an instance too', async () => {
    const object = multiton(Object, { multitonNew: async () => ({}) });
    expect(await object()).toBe(object.peek());
    expect(await object.create()).not.toBe(object.peek());
  });

  test('builds again on a retry from catch', async () => {
    const error = new Error('down');
    const multitonNew = jest.fn(async (name: string) => new Thing(name));
    multitonNew.mockRejectedValueOnce(error);
    const thing = multiton(Thing, { multitonNew });
    const retried = await thing('t').catch((caught) => {
      expect(caught).toBe(error);
      return thing('t');
    });
    expect(retried).toBe(thing.peek('t'));
    expect(multitonNew).toHaveBeenCalledTimes(2);
  });

  test.each(['fulfilled', 'rejected'])('leaves its replacement when it is %s', async (status) => {
    const { builds, multitonNew } = manualBuilder();
    const thing = multiton(Thing, { multitonNew });
    const old = thing('a');
    thing.delete('a');
    const replacement = thing('a');
    builds[1].finish();
    await replacement;
    if (status === 'fulfilled') builds[0].finish();
    else builds[0].fail(builds[0].instance);
    const [outcome]: any[] = await Promise.allSettled([old]);
    expect(outcome.status).toBe(status);
    expect(outcome.value ?? outcome.reason).toBe(builds[0].instance);
    expect(thing.peek('a')).toBe(builds[1].instance);
    inMain(() => expect(thing.argsOf(builds[0].instance)).toBeUndefined());
  });

  inMain(() => {
    test('raises unhandledRejection only for a rejection that is ignored', () => {
      expect(runScript('rejections.mjs')).toEqual(['drained', 'ignored', 'ignored lease']);
    });
  });
});

describe('a build that asks for instances', () => {
  test('may ask for other keys', () => {
    class Link {
      next: Link | undefined;
      constructor(number: number) {
        this.next = number > 0 ? link(number - 1) : undefined;
      }
    }
    const link: any = multiton(Link);
    expect(link(50).next).toBe(link(49));
    expect(link.size).toBe(51);
  });

  test('may not ask for its own key, also through another factory', async () => {
    const direct: any = multiton(Thing, { multitonNew: (key) => direct({ ...key }) });
    expectRefusal(() => direct({ a: 1 }), 'CIRCULAR_BUILD', 'multiton(Thing)');
    const ping: any = multiton(Thing, { multitonNew: (key) => new Thing(pong(key)) });
    const pong: any = multiton(Thing, { multitonNew: (key) => new Thing(ping(key)) });
    expectRefusal(() => ping(1), 'CIRCULAR_BUILD');
    const later: any = multiton(Thing, { multitonNew: async () => later() });
    await expect(later()).rejects.toMatchObject({ code: 'ERR_MULTITON_CIRCULAR_BUILD' });
    expect([direct.size, ping.size, pong.size, later.size]).toEqual([0, 0, 0, 0]);
  });

  test('leaves nothing behind when it overflows the stack', () => {
    let floor = -Infinity;
    const link: any = multiton(Thing, {
      multitonNew: (number) => new Thing(number > floor ? link(number - 1) : null),
    });
    expect(() => link(0)).toThrow('call stack');
    expect(link.size).toBe(0);
    floor = -10;
    expect(link(0).args[0]).toBe(link(-1));
  });
});
