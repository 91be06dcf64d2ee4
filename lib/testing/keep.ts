import { bindingOf } from '../protocol/binding.js';
import type { FactoryLike } from '../types/factory.js';
import { kept } from './context.js';
import type { Restore } from './override.js';
import { overrideByRestore } from './protocol.js';
import { keepBeyondFile } from './test-file.js';

/**
 * Makes a factory, or an override, outlive tests, and returns it.
 *
 * `resetAll` leaves a kept factory's pool alone, and `isolate` serves it from that pool, so close
 * it yourself. A kept override lasts until you restore it, and each reset drops those of its
 * fakes that no kept instance uses.
 *
 * @example
 * const server = keep(multiton(startServer, { dispose: 'close' }));
 * const restore = keep(override(mailer, () => ({ send: jest.fn() })));
 */
export function keep<Given extends FactoryLike | Restore>(given: Given): Given {
  const expected = 'expected a factory made by multiton(), or what override() returned';
  const override = overrideByRestore.get(given);
  kept.add(override ?? bindingOf(given, 'keep', expected).pool);
  if (override) keepBeyondFile(override);
  return given;
}
