import { stepText } from '../key/key-error.js';
import { kindOf, RECORD } from '../key/kinds.js';
import { warn, type Owner } from './warn.js';

const CODE = 'MULTITON_OPAQUE_KEY';

type Check = (holder: object, name: string, value: unknown) => void;

/** Whether the JSON of an object is `{}`, whatever it holds. A typed array lists what it holds. */
function isOpaque(value: object): boolean {
  if (kindOf(value) === RECORD || 'length' in value) return false;
  return Object.keys(value).length === 0 && JSON.stringify(value) === '{}';
}

/** For the replacer of one `JSON.stringify` of arguments: warns of a value that JSON cannot see into. */
export function opaqueValueCheck(owner: Owner): Check | undefined {
  if (owner.warned.has(CODE)) return undefined;
  // The objects from the argument list down to the one that is being written.
  const way: { holder: object; name: string; value: object }[] = [];
  return (holder, name, value) => {
    if (typeof value !== 'object' || value === null || owner.warned.has(CODE)) return;
    while (way.length > 0 && way.at(-1)!.value !== holder) way.pop();
    way.push({ holder, name, value });
    if (!isOpaque(value)) return;
    const steps = way
      .slice(1)
      .map(({ holder, name }) => stepText(RECORD, Array.isArray(holder) ? Number(name) : name));
    const message = `args${steps.join('')} is {} in JSON whatever it holds, so different ones share an instance. Turn it into plain data, or use the default key.`;
    warn(owner, CODE, message);
  };
}
