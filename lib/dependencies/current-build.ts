import { createError } from '../base/errors.js';
import { inScopeOf, shared } from '../protocol/protocol.js';
import type { CurrentBuild } from '../types/current-build.js';
import { latestNode, nodeOf } from './node.js';
import { previousDisposed, use } from './waits.js';

/**
 * The build that is running. A builder or constructor calls it before its first `await`, and may
 * keep the members for later.
 *
 * @example
 * const repo = multiton((tenant: string) => new Repo(currentBuild().use(db, tenant)));
 */
export function currentBuild(): CurrentBuild {
  if (!shared.building) {
    const message =
      "no build is running. Call it in a builder or a constructor, before the first await. The factory must come from 'multiton', not from 'multiton/lite'.";
    throw createError('NO_BUILD', 'currentBuild', message);
  }
  const node = nodeOf(shared.building());
  // Under `create` no scope owns the instance, and `use` is a plain call.
  const isPooled = node.handle !== undefined;
  if (isPooled) shared.router?.adopt?.(node);
  return {
    use(factory, ...args) {
      let result!: object;
      // It gives `inScopeOf` no promise to wait for, which would count as handling a rejection.
      const work = (): void => void (result = use(latestNode(node), factory, args));
      if (isPooled) inScopeOf(node, work);
      else work();
      return result as never;
    },
    get signal() {
      return node.signal;
    },
    get previousDisposed() {
      return previousDisposed(node, shared.building?.()?.layer !== node);
    },
  };
}
