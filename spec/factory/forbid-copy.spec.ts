import { multiton } from 'multiton';
import { Pool } from 'pg';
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

  test('forbids the method that dispose names to callers, and not to the pool', async () => {
    const db = multiton(Pool, { forbidCopy: ['end'], dispose: 'end' });
    const pool = db();
    expectRefusal(() => pool.end(), 'COPY_FORBIDDEN');
    await db.drain();
    expect(pool.ended).toBe(true);
  });

  test('the same for dispose: true, and for an instance that two keys share', () => {
    const only = new (class {
      disposals = 0;
      [Symbol.dispose]() {
        this.disposals++;
      }
    })();
    const thing = multiton<(id: number) => typeof only>(() => only, {
      forbidCopy: [Symbol.dispose],
      dispose: true,
    });
    [1, 2].forEach((id) => thing(id));
    thing.clear();
    expect(only.disposals).toBe(1);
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
