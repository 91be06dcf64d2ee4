/** The name of a property. */
export type Name = string | symbol;

/** The names of a plain object. */
export interface Shape {
  /** In the object's own order. */
  readonly names: Name[];
  /** In one order, whatever order they came in. */
  readonly sorted: Name[];
  /** One token for all the names, unless there is a symbol among them or they are long. */
  readonly signature: string | undefined;
  /** The cached shape before this one with the same first name. */
  readonly previous?: Shape;
}

const LONGEST_SIGNATURE = 1024;
const MOST_CACHED = 256;

// Saves sorting the same names at every call. Signatures compare by value, so nothing depends on
// what the cache holds, and it can be emptied at any time.
const cache = new Map<Name | undefined, Shape>();
let cachedCount = 0;

const weakRanks = new WeakMap<symbol, number>();
const strongRanks = new Map<symbol, number>();
let lastRank = 0;

/** A number for a symbol that stays the same for as long as the symbol lives. */
function rankOf(symbol: symbol): number {
  const rank = weakRanks.get(symbol) ?? strongRanks.get(symbol);
  if (rank) return rank;
  try {
    weakRanks.set(symbol, ++lastRank);
  } catch {
    // A registered symbol cannot be held weakly, and in older engines none can.
    strongRanks.set(symbol, lastRank);
  }
  return lastRank;
}

function newShape(strings: string[], symbols: symbol[]): Shape {
  const names = [...strings, ...symbols];
  const sorted = [...strings.sort(), ...symbols.sort((a, b) => rankOf(a) - rankOf(b))];
  const length = strings.reduce((sum, name) => sum + name.length, 0);
  if (symbols.length > 0 || length > LONGEST_SIGNATURE) {
    return { names, sorted, signature: undefined, previous: undefined };
  }
  if (++cachedCount % MOST_CACHED === 0) cache.clear();
  const shape = { names, sorted, signature: JSON.stringify(sorted), previous: cache.get(names[0]) };
  cache.set(names[0], shape);
  return shape;
}

function hasNames({ names }: Shape, strings: string[]): boolean {
  if (names.length !== strings.length) return false;
  for (let index = 1; index < names.length; index++) {
    if (names[index] !== strings[index]) return false;
  }
  return true;
}

/** The shape of an object with these own names. The arrays may be reordered. */
export function shapeOf(strings: string[], symbols: symbol[]): Shape {
  let shape = symbols.length === 0 ? cache.get(strings[0]) : undefined;
  while (shape !== undefined && !hasNames(shape, strings)) shape = shape.previous;
  return shape ?? newShape(strings, symbols);
}
