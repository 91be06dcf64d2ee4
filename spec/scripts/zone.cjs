// Angular finishes a server render when its zone has no task left.
require('zone.js/node');
require('zone.js/plugins/proxy');
require('zone.js/plugins/fake-async-test');
const { multiton, withLease } = require('multiton');

const { Zone } = globalThis;
const seen = { tasks: [], disposedIn: [] };
const request = Zone.current.fork({
  name: 'request',
  onScheduleTask(delegate, _, target, task) {
    if (task.type === 'macroTask') seen.tasks.push(task.source);
    return delegate.scheduleTask(target, task);
  },
});

const dispose = () => seen.disposedIn.push(Zone.current.name);
request.run(() => {
  for (const option of ['idleMs', 'maxAgeMs']) multiton(Object, { [option]: 4000 })();
  multiton(async () => JSON.parse('{'), { retryAfterMs: 4000 })().catch(() => {});
  const db = multiton(async () => ({}), { maxOpen: 1, buildTimeoutMs: 4000, dispose });
  for (const tenant of ['a', 'b']) void withLease(db, [tenant], () => {});
});

// Under fakeAsync the timers stay in the zone, where tick reaches them.
const { fakeAsync, tick } = Zone[Zone.__symbol__('fakeAsyncTest')];
const test = fakeAsync(() => {
  const thing = multiton(Object, { idleMs: 60_000 });
  seen.sizes = [50_000, 59_999, 1].map((ms, index) => (index < 2 && thing(), tick(ms), thing.size));
});
Zone.current.fork(new Zone.ProxyZoneSpec()).run(test);
process.on('exit', () => console.log(JSON.stringify(seen)));
