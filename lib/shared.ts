// Every copy of this library in a realm uses these slots, so what they hold is a protocol between
// releases. A change that an older copy could not work with needs a new version in this name.
const SLOTS = Symbol.for('multiton.shared.v1');

/** The value that all copies of this library know as `name`. The first copy to ask supplies it. */
export function shared<Value>(name: string, initial: Value): Value {
  // This fails quietly if the slots exist, and on a frozen global object, where nothing is shared.
  Reflect.defineProperty(globalThis, SLOTS, { value: {} });
  const slots = (Reflect.get(globalThis, SLOTS) ?? {}) as Record<string, Value>;
  return (slots[name] ??= initial);
}
