import { currentBuild, multiton } from 'multiton';
import { Thing } from './helpers';

/** Three layers per tenant, each using the one before, and the log of their disposals. */
export function stack(dbOptions: object = {}, repoOptions: object = {}) {
  const log: string[] = [];
  const logged = (name: string) => ({
    dispose: ({ args }: Thing, reason: string) => log.push(`${name} ${args[0]} ${reason}`),
  });
  const on = (below: any) => (tenant: string) =>
    Object.assign(new Thing(tenant), { db: currentBuild().use(below, tenant) as Thing });
  const db = multiton(Thing, { ...logged('db'), ...dbOptions });
  const repo = multiton(on(db), { ...logged('repo'), ...repoOptions });
  const api = multiton(on(repo), logged('api'));
  return { db, repo, api, log };
}
