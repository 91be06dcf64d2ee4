// What `multiton` takes as its first argument, and what the compiler says of anything else.
import type { NotFactory } from './core.js';
import type { Buildable, ClassLike } from './inference.js';

/**
 * A function that gives an object or promises one.
 *
 * @internal
 */
export type ObjectMaker = (...args: never) => (object & NotPromise) | Promise<object>;

// Either will do, since a query builder has a `catch`, and a `Map` has a tag.
type NotPromise = { catch?: never } | { [Symbol.toStringTag]?: never };

/**
 * Stands for a function that the compiler has yet to read. In
 * `multiton(() => ({ end() {} }), { dispose: 'end' })` it checks the options before it reads a
 * function with methods, and again afterwards. This type admits all options the first time.
 *
 * @internal
 */
export type Unread = new (...args: never) => never;

/**
 * A parameter of the type `Class`, which forgets an async function once it has been inferred.
 * Otherwise the `this` in `async () => ({ socket, end() { this.socket.end(); } })` may be a promise.
 *
 * @internal
 */
export type Inferred<Class> = ([Class] extends [(...args: never) => Promise<unknown>]
  ? ClassLike
  : Class) &
  NotFactory;

/**
 * What the compiler asks for in place of a first argument that cannot build.
 *
 * @internal
 */
export type Expected =
  'a class with a public constructor, or a function that returns an object or a promise of one';

// `Given` is only inferred if it stands in a branch, so it has one that is never taken.
/** The same, or the way out for a class whose constructor is private, protected or abstract. */
export type ExpectedFor<Given> = Given extends never
  ? Given
  : [Given, Extract<Given, (...args: never) => unknown>] extends [ClassLike, never]
    ? 'a class with a public constructor, or else the option multitonNew() { return new this(); }'
    : Expected;

// The compiler first seeks an overload whose parameters are strict supertypes. `NotFactory` is one
// of no class, which keeps that search from ending at the overload that is only there for errors.
/**
 * `Class` or, if no options would make it build, a text that says why.
 *
 * @internal
 */
export type OrExpected<Class> = Class extends ClassLike & NotFactory
  ? Class extends Buildable | ObjectMaker
    ? ClassLike & NotFactory
    : Class extends (...args: never) => unknown
      ? Expected
      : Class & NotFactory
  : 'a class or a function. To change the options of a factory, call its clone()';
