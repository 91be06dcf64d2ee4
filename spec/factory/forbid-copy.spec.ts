import { multiton } from 'multiton';
import { expectRefusal } from '../support/helpers';

describe('forbidCopy', () => {
  class Sheep {
    clone() {
      return new Sheep();
    }
  }

  test('makes clone and dup throw on pooled instances alone', () => {
    const sheep = multiton(Sheep, { forbidCopy: true });
    expectRefusal(() => sheep().clone(), 'COPY_FORBIDDEN', 'multiton(Sheep): clone()');
    expectRefusal(() => (sheep() as any).dup(), 'COPY_FORBIDDEN', 'dup()');
    expect(Object.keys(sheep())).toEqual([]);
    expect(sheep.create().clone()).toBeInstanceOf(Sheep);
    expect(multiton(Sheep, { forbidCopy: false })().clone()).toBeInstanceOf(Sheep);
  });

  test('takes other names, also for an async builder', async () => {
    const multitonNew = async () => Object.assign(new Sheep(), { duplicate() {} });
    const sheep = await multiton(Sheep, { forbidCopy: ['duplicate'], multitonNew })();
    expectRefusal(() => sheep.duplicate(), 'COPY_FORBIDDEN');
    expect(Object.keys(sheep)).toEqual([]);
    expect(sheep.clone()).toBeInstanceOf(Sheep);
  });

  test('refuses an instance that cannot take the methods, and disposes of it', () => {
    const dispose = jest.fn();
    const multitonNew = () => Object.freeze(new Sheep());
    const sheep = multiton(Sheep, { forbidCopy: true, multitonNew, dispose });
    expectRefusal(sheep, 'INVALID_INSTANCE', 'forbidCopy');
    expect(sheep.size).toBe(0);
    expect(dispose).toHaveBeenCalledTimes(1);
  });
});
