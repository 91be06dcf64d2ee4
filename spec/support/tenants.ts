import { multiton, type Options } from 'multiton';
import { deferred, flush, Thing } from './helpers';

/** An async factory that logs its builds and disposals. `hang` makes one of them wait. */
export function loggedDb(options: Options<Thing, [string], Promise<Thing>> = {}) {
  const log: string[] = [];
  const gates = new Map<string, Promise<unknown>>();
  const step = (name: string) => (log.push(name), gates.get(name));
  const db = multiton(async (tenant: string) => (await step(`open ${tenant}`), new Thing(tenant)), {
    name: 'db',
    dispose: ({ args }) => step(`close ${args[0]}`),
    ...options,
  });
  function hang(name: string) {
    const gate = deferred<void>();
    gates.set(name, gate.promise);
    return gate;
  }
  /** What has been logged since the last look, once everything queued has run. */
  const news = () => flush().then(() => log.splice(0));
  return { db, hang, news };
}
