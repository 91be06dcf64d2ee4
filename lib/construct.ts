// Whether a function is built with `new`, or called.

type Mock = { getMockImplementation?: () => unknown };

// A `this` in code, as opposed to "this row" in a comment, or a guard against a plain call.
const EXPECTS_NEW = /\bthis\b(?! (?!in)\w)|if\s*\(!new\.target/;
const RETURNS_VALUE = /^function\b[^]*\breturn\b(?!\s*[;}])/;

/** Whether `new` works on a value. Finds that out without running it. */
export function isConstructor(value: unknown): boolean {
  try {
    Reflect.construct(Object, [], value as ObjectConstructor);
    return true;
  } catch {
    return false;
  }
}

/** Whether a `function` returns its result, and shows no sign of being an old-style constructor. */
function isFactoryFunction(target: { name: string; prototype?: object }): boolean {
  const source = Function.prototype.toString.call(target);
  if (!RETURNS_VALUE.test(source) || EXPECTS_NEW.test(source)) return false;
  if (/^[_$]*[A-Z]/.test(String(target.name))) return false;
  // An untouched prototype has only `constructor`, and inherits only from `Object.prototype`.
  const prototype = Object(target.prototype) as object;
  const parent = Object.getPrototypeOf(prototype) as object | null;
  return (
    Reflect.ownKeys(prototype).map(String).join() === 'constructor' &&
    !!parent &&
    !Object.getPrototypeOf(parent)
  );
}

function needsNew(target: unknown): boolean {
  return isConstructor(target) && !isFactoryFunction(target as ObjectConstructor);
}

/** A function that builds from a class or a factory function, as its author means it to be built. */
export function builderOf(target: {
  (...args: unknown[]): unknown;
  new (...args: unknown[]): object;
}): (args: unknown[]) => unknown {
  const isClass = needsNew(target);
  // A class that extends a mock inherits this method, and is still a class.
  const isMock = Object.hasOwn(target, 'getMockImplementation');
  return (args) => {
    // A test can give a mock another implementation between two builds.
    const mocked = isMock && (target as Mock).getMockImplementation!();
    return (mocked ? needsNew(mocked) : isClass) ? new target(...args) : target(...args);
  };
}
