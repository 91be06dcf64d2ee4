import { multiton } from 'multiton';
import { inMain } from '../support/entries';
import { expectRefusal, flush, Thing } from '../support/helpers';

class Sub extends Thing {}
class Hooked extends Thing {
  static multitonId = () => null;
  static async multitonNew() {
    return new this('static');
  }
}

describe('key: false', () => {
  test.each<[string, () => any]>([
    ["a parent's", () => multiton(Thing, { key: () => null }).extend(Sub, { key: false })],
    ["an original's", () => multiton(Thing, { key: () => null }).clone({ key: false })],
    ['a static', () => multiton(Hooked, { key: false, multitonNew: false })],
  ])('replaces %s with the default key and its copy', (_, make) => {
    const [thing, config] = [make(), { id: 1 }];
    expect(thing(config)).toBe(thing({ id: 1 }));
    expect(thing(config)).not.toBe(thing({ id: 2 }));
    for (const { args } of [thing(config), thing.create(config)]) {
      expect([args, args[0] === config]).toEqual([[config], false]);
    }
  });
});

describe('multitonNew: false', () => {
  const connected = multiton(Thing, { multitonNew: async () => new Thing('option') });

  test.each<[string, () => any]>([
    ["a parent's", () => connected.extend(Sub, { multitonNew: false })],
    ["an original's", () => connected.clone({ multitonNew: false })],
    ['a static', () => multiton(Hooked, { multitonNew: false })],
  ])('replaces %s with the constructor, and the factory is sync', (_, make) => {
    expect([make()(1, 2).args, make().create(3).args]).toEqual([[1, 2], [3]]);
  });

  test('gives a wrapped function back', () => {
    const point = multiton((x: number) => ({ x }), { multitonNew: () => ({ x: 0 }) });
    expect(point.clone({ multitonNew: false })(1)).toEqual({ x: 1 });
  });
});

test("false is inherited: it beats an inherited static, and loses to the class's own", async () => {
  const parent = multiton(Hooked, { key: false, multitonNew: false });
  const plain = parent.extend(class extends Hooked {}).clone({ key: undefined });
  expect([plain(1).args, plain(2).args]).toEqual([[1], [2]]);

  const own: any = multiton(Thing, { key: false, multitonNew: false }).extend(Hooked);
  expect([own(1) === own(2), (await own(1)).args]).toEqual([true, ['static']]);
});

test.each(['multitonId', 'multitonNew'])('a static %s that is false is refused', (name) => {
  const Odd = Object.assign(class {}, { [name]: false });
  expectRefusal(() => multiton(Odd), 'INVALID_OPTION', `${name} must be a function`);
});

inMain(() => {
  test('false gives the defaults of onEvent and onDisposeError', async () => {
    const log = jest.spyOn(console, 'error').mockImplementation(() => {});
    const [onEvent, onDisposeError] = [jest.fn(), jest.fn()];
    const dispose = () => Promise.reject('stuck');
    const parent = multiton(Thing, { dispose, onEvent, onDisposeError });
    const quiet = parent.clone({ onEvent: false, onDisposeError: false }).extend(Sub);
    quiet();
    quiet.clear();
    await flush();
    expect(log.mock.calls).toEqual([['multiton(Sub): a disposal failed.', 'stuck']]);
    expect([onEvent.mock.calls, onDisposeError.mock.calls]).toEqual([[], []]);
    log.mockRestore();
  });

  test('an option that is off is no obstacle in the global pool of an older copy', () => {
    const theirs = require('multiton-0.4.0').multiton(Thing, { global: 'hooks off' });
    expect(multiton(Thing, { global: 'hooks off', onEvent: false })()).toBe(theirs());
  });
});
