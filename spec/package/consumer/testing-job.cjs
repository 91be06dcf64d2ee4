const assert = require('node:assert');

/** The main job of `multiton/testing`. */
module.exports = async function testingJob({ multiton }, { isolate, override, resetAll }) {
  const client = multiton(class {}, { dispose: (instance) => (instance.isClosed = true) });
  const real = client();
  const scoped = await Promise.all([1, 2].map(() => isolate(() => Promise.resolve().then(client))));
  assert.strictEqual(new Set([real, ...scoped]).size, 3);
  assert.ok(scoped.every(({ isClosed }) => isClosed));
  override(client, () => ({ isFake: true }));
  assert.ok(client().isFake);
  await resetAll();
  assert.ok(real.isClosed && !client().isFake);
};
