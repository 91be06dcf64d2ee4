/** Any class, also an abstract one or one with a private constructor. */
// eslint-disable-next-line @typescript-eslint/no-unsafe-function-type -- nothing narrower admits a private constructor
export type ClassLike = Function;

/** A class that can be built with no `multitonNew` option. */
export type Buildable =
  (new (...args: never) => object) | (ClassLike & { multitonNew(...args: never): object });

/**
 * A `[parameters, instance]` pair for each overload of a constructor. TypeScript infers only as
 * many overloads as the pattern has, and repeats the first to fill the rest.
 */
// prettier-ignore
type Constructions<Class> = Class extends {
  new (...args: infer A): infer ResultA; new (...args: infer B): infer ResultB;
  new (...args: infer C): infer ResultC; new (...args: infer D): infer ResultD;
  new (...args: infer E): infer ResultE; new (...args: infer F): infer ResultF;
  new (...args: infer G): infer ResultG; new (...args: infer H): infer ResultH;
  new (...args: infer I): infer ResultI; new (...args: infer J): infer ResultJ;
  new (...args: infer K): infer ResultK; new (...args: infer L): infer ResultL;
  new (...args: infer M): infer ResultM; new (...args: infer N): infer ResultN;
  new (...args: infer O): infer ResultO; new (...args: infer P): infer ResultP;
}
  ? | [A, ResultA] | [B, ResultB] | [C, ResultC] | [D, ResultD]
    | [E, ResultE] | [F, ResultF] | [G, ResultG] | [H, ResultH]
    | [I, ResultI] | [J, ResultJ] | [K, ResultK] | [L, ResultL]
    | [M, ResultM] | [N, ResultN] | [O, ResultO] | [P, ResultP]
  : Class extends abstract new (...args: infer Args) => infer Instance
    ? [Args, Instance]
    : [unknown[], Class extends { prototype: infer Instance } ? NotAny<Instance> : object];

/** A `[parameters, result]` pair for each overload of a builder. */
// prettier-ignore
export type Calls<Builder> = Builder extends {
  (...args: infer A): infer ResultA; (...args: infer B): infer ResultB;
  (...args: infer C): infer ResultC; (...args: infer D): infer ResultD;
  (...args: infer E): infer ResultE; (...args: infer F): infer ResultF;
  (...args: infer G): infer ResultG; (...args: infer H): infer ResultH;
}
  ? | [A, ResultA] | [B, ResultB] | [C, ResultC] | [D, ResultD]
    | [E, ResultE] | [F, ResultF] | [G, ResultG] | [H, ResultH]
  : never;

type NotAny<Type, Fallback = object> = 0 extends 1 & Type ? Fallback : Type;

/** The instance type of a class. */
export type InstanceOfClass<Class> = Constructions<Class>[1];

/** The type of a class's static `multitonNew`, or `undefined`. */
export type StaticBuilder<Class> = Class extends { multitonNew: infer Builder }
  ? Builder
  : undefined;

/** The argument lists that a factory takes: its builder's if it has one, else its constructor's. */
export type ArgumentsOf<Class, Builder = StaticBuilder<Class>> = Extract<
  (Builder extends undefined ? Constructions<Class> : Calls<Builder>)[0],
  unknown[]
>;

// A builder that is declared for a parent class still gives a subclass's factory the subclass.
type Narrowest<Built, Instance> = Built extends Instance ? Built : Instance;

// A class may itself be a kind of promise, which does not make its builder async.
type IsPending<Built, Instance> =
  Built extends Promise<unknown> ? (Instance extends Promise<unknown> ? false : true) : false;

type Built<Class, Builder> = Builder extends undefined
  ? InstanceOfClass<Class>
  : NotAny<Calls<Builder>[1], InstanceOfClass<Class>>;

/** The instances that a factory holds. */
export type InstanceOf<Class, Builder, Each = Built<Class, Builder>> = Each extends unknown
  ? Narrowest<
      IsPending<Each, InstanceOfClass<Class>> extends true
        ? NotAny<Awaited<Each>, InstanceOfClass<Class>>
        : Each,
      InstanceOfClass<Class>
    >
  : never;

/** `Value`, or a promise of it if the factory's builder is async. */
export type Delivered<Class, Builder, Value, Each = Built<Class, Builder>> = Each extends unknown
  ? IsPending<Each, InstanceOfClass<Class>> extends true
    ? Promise<Value>
    : Value
  : never;

type IsSame<Left, Right> = [Left, Right] extends [Right, Left] ? true : false;

/** The builder of a subclass's factory: the subclass's own static if it has one, else the parent's. */
export type InheritedBuilder<Class, Builder, Sub> =
  IsSame<StaticBuilder<Sub>, StaticBuilder<Class>> extends true ? Builder : StaticBuilder<Sub>;

type IsUnion<Type, Whole = Type> = Type extends unknown
  ? [Whole] extends [Type]
    ? false
    : true
  : never;

type First<Args extends unknown[]> = Args extends [] ? undefined : Args[0];
type Rest<Args> = Args extends [] ? [] : Args extends [unknown?, ...infer Others] ? Others : [];

type Positions<Args extends unknown[]> = [Args] extends [[]]
  ? []
  : IsSame<Args, Rest<Args>> extends true
    ? Args[number][]
    : [] extends Args
      ? [First<Args>?, ...Positions<Rest<Args>>]
      : [First<Args>, ...Positions<Rest<Args>>];

/**
 * The parameters of a callback that gets a factory's arguments. Overloads are merged position by
 * position, because a function with plain parameters does not match a union of lists.
 * The `infer` keeps a `key` from deciding the factory's parameters; `NoInfer` breaks rest tuples.
 */
export type CallbackParameters<Args extends unknown[]> = [Args] extends [
  infer Known extends unknown[],
]
  ? true extends IsUnion<Known>
    ? Positions<Known>
    : Known
  : never;

/** A method under a symbol of the disposal protocol, or nothing if the project's `lib` lacks it. */
export type DisposalMethod<Name extends string, Result> = {
  [
    Key in SymbolConstructor extends Record<Name, infer Found extends symbol> ? Found : never
  ]: () => Result;
};
