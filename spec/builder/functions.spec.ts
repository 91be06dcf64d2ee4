import { inspect } from 'node:util';
import { multiton, serializer } from 'multiton';
import { override } from 'multiton/testing';
import { inMain } from '../support/entries';
import { expectRefusal, Thing } from '../support/helpers';

const makers: Record<string, (...args: any[]) => any> = {
  'an arrow': (...args) => ({ args }),
  'a method': {
    create: function (...args: any[]) {
      return { args };
    },
  }.create,
  'a bound arrow': ((...args: any[]) => ({ args })).bind(null),
  'a function that gives a function': (...args) => Object.assign(() => {}, { args }),
};

inMain(() => {
  test.each(Object.entries(makers))('%s gives one instance per argument list', async (_, make) => {
    const dispose = jest.fn();
    const client = multiton(make, { dispose, max: 2 });
    const config = { host: 'a' };
    const instance = client(config);
    expect([client({ ...config }), new client(config), client.peek(config)]).toEqual([
      instance,
      instance,
      instance,
    ]);
    expect([instance.args, instance.args[0] === config]).toEqual([[config], false]);
    expect([client.create(config), client.clone()(config), client('b')]).not.toContain(instance);
    const { dump, load } = serializer({ client });
    expect(load(dump(instance))).toBe(instance);
    await client.drain();
    expect(dispose).toHaveBeenCalledTimes(2);
  });
});

test('a constructor is built with new, and anything else is called with no this', () => {
  function Legacy(this: any) {
    this.isNew = new.target === Legacy;
  }
  const holder = {
    method(this: unknown) {
      return { self: this };
    },
  };
  expect(multiton(Legacy as any)()).toEqual({ isNew: true });
  expect(multiton(holder.method)()).toEqual({ self: undefined });
});

inMain(() => {
  test('an async function is known as one before its first call', async () => {
    const dispose = jest.fn();
    const connect = multiton(async (url: string) => new Thing(url), { dispose });
    {
      using restore = override(connect, () => ({ isFake: true }));
      await expect(connect('a')).resolves.toEqual({ isFake: true });
    }
    const [instance, lease] = await Promise.all([connect('a'), connect.acquire('a')]);
    expect([lease.instance === instance, connect.peek('a') === instance]).toEqual([true, true]);
    lease.release();
    await connect.drain();
    expect(dispose.mock.calls).toEqual([[instance, 'clear']]);
  });
});

test('a function that cannot be constructed has no instances and no subclasses', () => {
  const client: any = multiton(() => new Thing());
  expect(client() instanceof client).toBe(false);
  expectRefusal(() => client.extend(Thing), 'INVALID_ARGUMENT', 'clone()');
});

test('a function that gives a primitive is refused when it is called', async () => {
  expectRefusal(multiton((() => 1) as any), 'INVALID_INSTANCE', 'no object');
  await expect((multiton as any)(async () => 1)()).rejects.toMatchObject({
    code: 'ERR_MULTITON_INVALID_INSTANCE',
  });
});

test("a function's statics are not on its factory, but its hooks apply", () => {
  const make = Object.assign((name: string) => ({ name }), {
    version: 1,
    multitonId: (name: string) => name.length,
  });
  const client = multiton(make);
  expect(['version' in client, client('a') === client('b')]).toEqual([false, true]);
});

inMain(() => {
  test('logging a factory prints one line, with its name and size', () => {
    const thing = multiton(Thing);
    thing('hunter2');
    expect(inspect({ thing })).toBe('{ thing: [multiton(Thing) size: 1] }');
  });
});

inMain(() => {
  describe("dispose: 'name'", () => {
    class Client {
      calls: unknown[][] = [];
      async end(...args: unknown[]) {
        await undefined;
        this.calls.push(args);
      }
    }

    test('calls that method with no arguments, and waits for it', async () => {
      const client = multiton(Client, { dispose: 'end' }).clone();
      const instance = client();
      await client.drain();
      expect(instance.calls).toEqual([[]]);
    });

    test('refuses an instance without it when that is built, and reports nothing else', async () => {
      const options: any = { dispose: 'quit', onDisposeError: jest.fn() };
      const [client, later] = [
        multiton(Client, options),
        multiton(async () => new Client(), options),
      ];
      expectRefusal(client, 'NOT_DISPOSABLE', 'multiton(Client): the instance has no method quit');
      await expect(later()).rejects.toMatchObject({ code: 'ERR_MULTITON_NOT_DISPOSABLE' });
      expect([client.size, later.size, options.onDisposeError.mock.calls]).toEqual([0, 0, []]);
    });

    test('asks nothing of a fake', () => {
      const client = multiton(Client, { dispose: 'end' });
      using restore = override(client, () => ({ calls: [] }));
      expect(client()).toEqual({ calls: [] });
    });
  });
});
