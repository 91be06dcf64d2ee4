// Whether a function is built with `new`, or called.
import { fromHost, sourceOf } from '../base/runtime.js';
import { dataTypeOf } from '../key/data-types.js';

/** A function, with what Jest, Vitest, node:test or Sinon has put on it if it is a mock. */
interface Callable {
  (...args: unknown[]): unknown;
  new (...args: unknown[]): object;
  readonly mock?: unknown;
  readonly isSinonProxy?: boolean;
  readonly wrappedMethod?: Callable;
  getMockImplementation?(): Callable | undefined;
  getMockName?(): string;
}

// A `this` in code, as opposed to "this row" in a comment, or a guard against a plain call.
const EXPECTS_NEW = /\bthis\b(?! (?!in)\w)|if\s*\(!new\.target/;
const RETURNS_VALUE = /^function\b[^]*\breturn\b(?!\s*[;}])/;
const CAPITAL_FIRST = /^[_$]*[A-Z]/;
// Three letters or more, the first in lower case. A minifier's names are shorter.
const METHOD_NAME = /^[_$]*[a-z]([^a-zA-Z]*[a-zA-Z]){2}/;
// What engines and compilers say when a class is called, and when an arrow gets `new`.
const CLASS_WAS_CALLED = /^TypeError: .*(class constructor|call a class)/i;
const ARROW_GOT_NEW = /^TypeError: [^]* is not a constructor/;

/** Whether `new` works on a value. Finds that out without running it, and without a slow throw. */
export function isConstructor(value: unknown): boolean {
  const marker = {};
  // `Array.of` constructs its `this` if it can, and otherwise makes an array.
  return (
    typeof value === 'function' &&
    Array.of.call(new Proxy(value, { construct: () => marker })) === marker
  );
}

/** Whether its source is not that of the code that it runs: it is bound, a Proxy, or Vitest's spy. */
function hidesSource(target: Callable): boolean {
  // Hermes prints `[bytecode]` for every function, and a bound one shows by having no prototype.
  const hidden = target.prototype ? /{\s*\[native code]\s*}$/ : /{\s*\[(native |byte)code]\s*}$/;
  if (!Object.hasOwn(target, 'getMockName')) return hidden.test(sourceOf(target));
  // A spy takes on the name or the parameters of its original. `vi.fn()` has no original.
  return target.length > 0 || target.getMockName!() === target.name;
}

/** Whether it shows that it is meant to be called, by its source or else by its name. */
function isFactoryFunction(target: Callable): boolean {
  const prototype = target.prototype as object | undefined;
  // An untouched prototype is a plain object that has only `constructor`.
  const isUntouched =
    !!prototype && Reflect.ownKeys(prototype).length === 1 && dataTypeOf(prototype) === 'Object';
  const name = String(target.name).replace(/^(bound )+/, '');
  if (hidesSource(target)) return (!prototype || isUntouched) && METHOD_NAME.test(name);
  const source = sourceOf(target);
  return (
    isUntouched &&
    prototype.constructor === target &&
    RETURNS_VALUE.test(source) &&
    !EXPECTS_NEW.test(source) &&
    !CAPITAL_FIRST.test(name)
  );
}

/** How to build with a function: the way to try, and the error that shows it to be the wrong one. */
function planFor(target: Callable): { usesNew: boolean; refusal?: RegExp | false } {
  if (!isConstructor(target)) return { usesNew: false };
  // Only calling a bound class tells it from a bound method.
  if (isFactoryFunction(target)) {
    return { usesNew: false, refusal: hidesSource(target) && CLASS_WAS_CALLED };
  }
  // A mock can be constructed, even if what it passes the call on to cannot.
  return { usesNew: true, refusal: !!(target.mock ?? target.isSinonProxy) && ARROW_GOT_NEW };
}

/** Whether a function is bound, and is built with `new`. */
export function isBoundConstructor(target: Callable): boolean {
  return !target.prototype && planFor(target).usesNew;
}

const says = (error: unknown, pattern?: RegExp | false): boolean =>
  !!pattern && !!fromHost(() => pattern.test(String(error)));

/** A function that builds from a class or a factory function, as its author means it to be built. */
export function callOrConstruct(target: Callable): (args: unknown[]) => unknown {
  const ownPlan = planFor(target);
  const run = (usesNew: boolean, args: unknown[]) =>
    usesNew ? new target(...args) : target(...args);
  return (args) => {
    // A test can give a mock another implementation between two builds. A class that extends a mock
    // inherits these members, and is still a class.
    const implementation = Object.hasOwn(target, 'getMockImplementation')
      ? target.getMockImplementation!()
      : Object.hasOwn(target, 'wrappedMethod') && target.wrappedMethod;
    const { usesNew, refusal } = implementation ? planFor(implementation) : ownPlan;
    try {
      const built = run(usesNew, args);
      // Vitest's automock looks just like a spy, but has no original, and makes an object under `new`.
      return built === undefined && refusal && target.mock ? run(true, args) : built;
    } catch (error) {
      // The engine refuses the wrong way before any code of the function has run.
      if (!says(error, refusal)) throw error;
      try {
        return run(!usesNew, args);
      } catch (other) {
        throw says(other, usesNew ? CLASS_WAS_CALLED : ARROW_GOT_NEW) ? error : other;
      }
    }
  };
}
