import { createError } from '../base/errors.js';
import { bindingOf } from '../protocol/binding.js';
import { currentBinding } from '../protocol/protocol.js';
import type { EntryInfo, LeaseInfo } from '../types/inspection.js';
import type { PooledFactory } from '../types/lease.js';

/**
 * A snapshot of every entry that is waiting, building, ready or closing, also those that have been
 * removed. It counts as no use. **It shows the arguments, passwords included.**
 *
 * @example
 * const stuck = inspect(db).filter(({ leases }) => leases.some(({ ageMs = 0 }) => ageMs > 5_000));
 */
export function inspect<Args extends unknown[], Instance>(
  factory: PooledFactory<Args, Instance>,
): EntryInfo<Args, Instance>[] {
  const own = bindingOf(factory, 'inspect', 'expected a factory made by multiton()');
  const infos = currentBinding(own).pool.inspect?.((entry, labels): EntryInfo<Args, Instance> => {
    const leases: LeaseInfo[] = labels;
    while (leases.length < entry.leases) leases.push({});
    return {
      args: entry.args() as Args,
      instance: entry.instance as Instance | undefined,
      state: entry.state as EntryInfo<Args, Instance>['state'],
      isRemoved: entry.removal !== undefined,
      leases,
      dependents: entry.handle?.layer?.users.size ?? 0,
    };
  });
  if (infos) return infos;
  const message =
    'inspect() needs a pool of 0.5.0 or later, and an older copy of multiton made this one. Upgrade that copy.';
  throw createError('INVALID_ARGUMENT', own.recipe.subject, message);
}
