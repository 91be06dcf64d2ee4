/** Functions, layers and shutdown, with nothing that only one runtime has. */
module.exports = async function layersJob({ multiton, currentBuild }, check) {
  const closed = [];
  const db = multiton(() => ({ end: () => closed.push('db') }), {
    dispose: 'end',
    maxAgeMs: 60_000,
  });
  const repo = multiton(
    async () => {
      const { use, signal, previousDisposed } = currentBuild();
      await previousDisposed;
      return { db: use(db), signal, flush: () => closed.push('repo') };
    },
    { dispose: 'flush', buildTimeoutMs: 60_000 },
  );
  const { instance } = await repo.acquire();
  check(instance.db === db() && !instance.signal.aborted, 'a layer uses another');
  const { code } = await db.close({ timeoutMs: 1 }).catch((error) => error);
  check(code === 'ERR_MULTITON_CLOSE_TIMEOUT', 'a deadline ends a lease');
  check(closed.join() === 'repo,db', 'a user is disposed first');

  const holder = multiton(Array);
  check(
    holder(new Proxy({}, {})) !== holder({}) && holder({}) === holder({}),
    'a Proxy is not empty',
  );
};
