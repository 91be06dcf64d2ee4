// Whether a function is built with `new`, or called.

import { dataTypeOf } from '../key/data-types.js';
import { fromHost, sourceOf } from '../base/runtime.js';

type Mock = { getMockImplementation?: () => unknown };

// A `this` in code, as opposed to "this row" in a comment, or a guard against a plain call.
const EXPECTS_NEW = /\bthis\b(?! (?!in)\w)|if\s*\(!new\.target/;
const RETURNS_VALUE = /^function\b[^]*\breturn\b(?!\s*[;}])/;
const CAPITAL_FIRST = /^[_$]*[A-Z]/;

/** Whether `new` works on a value. Finds that out without running it. */
export function isConstructor(value: unknown): boolean {
  return !!fromHost(() => Reflect.construct(Object, [], value as ObjectConstructor) as object);
}

/** Whether a `function` returns its result, and shows no sign of being an old-style constructor. */
function isFactoryFunction(target: ObjectConstructor): boolean {
  const source = sourceOf(target);
  return (
    RETURNS_VALUE.test(source) &&
    !EXPECTS_NEW.test(source) &&
    !CAPITAL_FIRST.test(String(target.name)) &&
    // An untouched prototype is a plain object that has only `constructor`.
    target.prototype?.constructor === target &&
    Reflect.ownKeys(target.prototype).length === 1 &&
    dataTypeOf(target.prototype) === 'Object'
  );
}

function needsNew(target: unknown): boolean {
  return isConstructor(target) && !isFactoryFunction(target as ObjectConstructor);
}

/** A function that builds from a class or a factory function, as its author means it to be built. */
export function callOrConstruct(target: {
  (...args: unknown[]): unknown;
  new (...args: unknown[]): object;
}): (args: unknown[]) => unknown {
  const isClass = needsNew(target);
  return (args) => {
    // A test can give a mock another implementation between two builds. A class that extends a mock
    // inherits this method, and is still a class.
    const mocked =
      Object.hasOwn(target, 'getMockImplementation') && (target as Mock).getMockImplementation!();
    return (mocked ? needsNew(mocked) : isClass) ? new target(...args) : target(...args);
  };
}
