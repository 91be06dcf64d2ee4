import { multiton, serializer } from 'multiton';
import { override, resetAll } from 'multiton/testing';
import { anotherCopy, expectRefusal, Thing } from '../support/helpers';

const fake =
  (label: string) =>
  (...args: any[]) => ({ label, args });

afterEach(resetAll);

test('gives a fresh pool of fakes until it is restored', () => {
  const thing = multiton(Thing);
  const { instance: detached } = thing;
  const real = thing('a');
  const restore = override(thing, fake('fake'));
  expect([thing.size, thing.has('a')]).toEqual([0, false]);
  expect(thing('a')).toEqual({ label: 'fake', args: ['a'] });
  expect(detached('a')).toBe(thing('a'));
  expect(thing({ id: 1 })).toBe(thing.acquire({ id: 1 }).instance);
  expect([thing.size, thing.argsOf(thing('a'))]).toEqual([2, ['a']]);
  restore();
  expect([...thing]).toEqual([real]);
});

test("keeps the factory's key, and leaves create, clones and other factories real", () => {
  const thing = multiton(Thing, { key: (name: string) => name.length, forbidCopy: true });
  override(thing, () => Object.freeze({ label: 'fake' }));
  expect(thing('a')).toBe(thing('b'));
  for (const real of [thing.create('a'), thing.clone()('a'), multiton(Thing)('a')]) {
    expect(real).toBeInstanceOf(Thing);
  }
});

test('never passes a fake to dispose', async () => {
  const dispose = jest.fn();
  const thing = multiton(Thing, { dispose, max: 1 });
  const restore = override(thing, fake('fake'));
  [1, 2].forEach((id) => thing(id));
  await thing.drain();
  thing(3);
  restore();
  await resetAll();
  expect(dispose).not.toHaveBeenCalled();
});

test('marks a fake that looks like data only until it is restored', () => {
  const config = { host: 'a' };
  const [db, settings] = [multiton(Thing), multiton(Thing)];
  const before = db(config);
  const restore = override(settings, () => config);
  expect(db(settings()).args[0]).toBe(config);
  restore();
  expect(db(config)).toBe(before);
});

test('nests, and works with using', () => {
  const thing = multiton(Thing);
  {
    using outer = override(thing, fake('outer'));
    const first = thing();
    {
      using inner = override(thing, fake('inner'));
      expect(thing().label).toBe('inner');
    }
    expect(thing()).toBe(first);
  }
  expect(thing()).toBeInstanceOf(Thing);
});

test('may be restored out of order, and twice', () => {
  const thing = multiton(Thing);
  const [outer, inner] = [override(thing, fake('outer')), override(thing, fake('inner'))];
  outer();
  outer();
  expect(thing().label).toBe('inner');
  inner();
  expect(thing()).toBeInstanceOf(Thing);
});

test('lets a real lease end on the real pool meanwhile', () => {
  const dispose = jest.fn();
  const thing = multiton(Thing, { dispose });
  const lease = thing.acquire();
  thing.clear();
  override(thing, fake('fake'));
  lease.release();
  expect(dispose.mock.calls).toEqual([[lease.instance, 'clear']]);
});

describe('of an async factory', () => {
  const multitonNew = async (id: number) => new Thing(id);

  test('delivers a plain fake, a promised one and a failure as promises', async () => {
    const thing = multiton(Thing, { multitonNew });
    override(thing, fake('plain'));
    await expect(thing(1)).resolves.toBe(await thing(1));
    await expect(thing.acquire(1)).resolves.toMatchObject({ instance: { label: 'plain' } });
    override(thing, async () => ({ label: 'promised' }));
    await expect(thing(1)).resolves.toEqual({ label: 'promised' });
    override(thing, () => {
      throw new Error('down');
    });
    await expect(thing(1)).rejects.toThrow('down');
  });

  test('does so for a plain function too, once it has returned a promise', async () => {
    const thing = multiton(Thing, { multitonNew: (id: number) => multitonNew(id) });
    await thing(1);
    override(thing, fake('plain'));
    await expect(thing(1)).resolves.toMatchObject({ label: 'plain' });
  });
});

test('reaches every factory of a global name, in every copy of the library', () => {
  const thing = multiton(Thing, { global: 'override.spec' });
  const other = anotherCopy();
  other.override(thing, fake('fake'));
  expect(other.multiton(Thing, { global: 'override.spec' })()).toBe(thing());
  expect(thing().label).toBe('fake');
});

test('works with a serializer', () => {
  const thing = multiton(Thing);
  const { dump, load } = serializer({ thing });
  const text = dump(thing(1));
  override(thing, fake('fake'));
  expect(load(text)).toBe(thing(1));
  expect([thing(1).label, dump(thing(1))]).toEqual(['fake', text]);
});

test('refuses bad input, and changes nothing', () => {
  const thing = multiton(Thing);
  expectRefusal(() => override(Thing as any, fake('fake')), 'INVALID_ARGUMENT', 'a factory');
  expectRefusal(() => override(thing, {} as any), 'INVALID_ARGUMENT', '() => fake');
  expect(thing()).toBeInstanceOf(Thing);
  override(thing, (() => {}) as any);
  expectRefusal(thing, 'INVALID_INSTANCE', 'no object');
});
