import { multiton } from 'multiton';
import { collect } from '../support/gc';
import { Thing } from '../support/helpers';

class Token {}
class Forgetful {}

test.each([{}, { max: 5, dispose() {} }, { weak: true }])(
  'with %p, a removed entry frees its arguments, though its instance and lease are kept',
  async (options) => {
    const forgetful: any = multiton(Forgetful, options);
    const neighbour = forgetful('a', { token: 1 });
    const [ref, lease] = (() => {
      const token = new Token();
      const lease = forgetful.acquire('a', { token });
      lease.release();
      forgetful.discard(lease.instance);
      return [new WeakRef(token), lease];
    })();
    await collect();
    expect(ref.deref()).toBeUndefined();
    expect(lease.instance).not.toBe(neighbour);
  },
);

test('a lookup, or a refused call, keeps nothing', async () => {
  const thing = multiton(Thing);
  const refs = (() => {
    const [token, other] = [new Token(), new Token()];
    const config = { token: other, z: new Array(2_000_000) };
    expect(() => thing(config)).toThrow('1,000,000');
    const looked = { a: [token] };
    thing.has(looked);
    return [token, other, config, looked].map((value) => new WeakRef(value));
  })();
  await collect();
  expect(refs.filter((ref) => ref.deref())).toEqual([]);
});

test("an entry does not keep the caller's own config", async () => {
  const thing = multiton(Thing);
  const ref = (() => {
    const config = { db: { name: 'a' } };
    thing(config);
    return new WeakRef(config.db);
  })();
  await collect();
  expect([ref.deref(), thing.size]).toEqual([undefined, 1]);
});
