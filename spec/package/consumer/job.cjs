function check(isTrue, what) {
  if (!isTrue) throw new Error(`Not true: ${what}`);
}

/** The library's main job, with nothing that only one runtime has. */
module.exports = async function job(library, lite) {
  const { multiton, byRef, jsonKey, serializer, currentBuild } = library;
  const format = multiton(Intl.NumberFormat);
  const euros = format('de-DE', { style: 'currency', currency: 'EUR' });
  check(format('de-DE', { currency: 'EUR', style: 'currency' }) === euros, 'order is ignored');
  check(format('de-DE', { style: 'currency', currency: 'USD' }) !== euros, 'values count');

  const closed = [];
  const client = multiton(class Client {}, {
    async multitonNew() {
      return new this();
    },
    dispose: (instance) => closed.push(instance),
    max: 10,
    idleMs: 3_600_000,
  });
  const config = () => ({
    url: new URL('https://example.com/?a=1'),
    query: new URLSearchParams('a=1'),
    others: [new Date(0), /a/i, new Map([[1n, new Set([NaN])]]), new Uint8Array([255])],
    buffer: globalThis.Buffer?.from('a'),
  });
  const [first, second] = await Promise.all([client(config()), client(config())]);
  check(first === second, 'one build serves equal data');
  const { dump, loadAsync } = serializer({ client });
  check((await loadAsync(dump(first))) === first, 'a dump keeps identity');

  const lease = await client.acquire(config());
  const drained = client[Symbol.asyncDispose ?? Symbol.for('Symbol.asyncDispose')]();
  check(closed.length === 0, 'a lease delays disposal');
  lease[Symbol.dispose ?? Symbol.for('Symbol.dispose')]();
  await drained;
  check(closed.length === 1, 'drain disposes');
  // Left in the pool, where its timer must not keep the process alive.
  await client('idle');

  const weak = multiton(class {}, { weak: typeof WeakRef === 'function' });
  check(weak(byRef({})) !== weak(byRef({})), 'byRef gives identity');
  const [left, right] = [Symbol('name'), Symbol.for('name')];
  check(weak({ [left]: 1, [right]: 2 }) === weak({ [right]: 2, [left]: 1 }), 'symbols are names');
  check(jsonKey({ b: 1, a: 2 }) === '[{"a":2,"b":1}]', 'jsonKey sorts');
  // Release 0.1.0 runs this job too, and has neither of these.
  if (currentBuild) await require('./layers-job.cjs')({ multiton, currentBuild }, check);
  if (lite)
    await require('./lite-job.cjs')(lite, (isTrue, what) => check(isTrue, `in lite, ${what}`));
  return 'job done';
};
