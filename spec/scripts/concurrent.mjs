import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { multiton } from 'multiton';
import { isolate, override } from 'multiton/testing';

const client = multiton(class {}, { dispose: (instance) => (instance.isClosed = true) });
const mailer = multiton(class {});
const instances = [];
let allStarted;
const started = new Promise((resolve) => (allStarted = resolve));

describe('concurrent tests', { concurrency: true }, () => {
  for (const id of [0, 1, 2, 3]) {
    test(`test ${id}`, async () => {
      const failure = new Error('an odd test fails on purpose');
      const scope = isolate(async () => {
        override(mailer, () => ({ id }));
        instances[id] = client('same key');
        if (id === 3) allStarted();
        await started;
        assert.equal(new Set(instances).size, 4);
        assert.equal(client('same key'), instances[id]);
        assert.equal(mailer().id, id);
        if (id % 2) throw failure;
      });
      await (id % 2 ? assert.rejects(scope, (error) => error === failure) : scope);
      assert.equal(instances[id].isClosed, true);
      assert.equal(client.size, 0);
    });
  }
});
