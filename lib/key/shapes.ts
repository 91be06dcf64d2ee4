import { TokenTree } from './tree.js';

/** The name of a property. */
export type Name = string | symbol;

/** The names of a plain object. */
export interface Shape {
  /** In the object's own order. */
  readonly key: Name[];
  /** In one order, whatever order they came in. */
  readonly sorted: Name[];
  /** One token for all the names, unless there is a symbol among them or they are long. */
  readonly signature: string | undefined;
}

const LONGEST_SIGNATURE = 1024;
const MOST_CACHED = 256;

// Saves sorting the same names at every call. Signatures compare by value, so nothing depends on
// what the cache holds, and it can be emptied at any time.
let cache = new TokenTree<Shape>();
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
  const key = [...strings, ...symbols];
  const sorted = [...strings.sort(), ...symbols.sort((a, b) => rankOf(a) - rankOf(b))];
  if (symbols.length > 0 || strings.join().length > LONGEST_SIGNATURE) {
    return { key, sorted, signature: undefined };
  }
  if (++cachedCount % MOST_CACHED === 0) cache = new TokenTree();
  const shape = { key, sorted, signature: JSON.stringify(sorted) };
  cache.add(shape);
  return shape;
}

/** The shape of an object with these own names. The arrays may be reordered. */
export function shapeOf(strings: string[], symbols: symbol[]): Shape {
  return (symbols.length === 0 && cache.get(strings)) || newShape(strings, symbols);
}
