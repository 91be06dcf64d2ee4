import { TokenTrie } from './trie.js';

/** The name of a property. */
export type Name = string | symbol;

/** The names of a plain object. */
export interface Shape {
  /** In the object's own order. */
  readonly key: Name[];
  /** In one order, whatever order they came in. */
  readonly sorted: Name[];
  /** For each name in `key`, its index in `sorted`. */
  readonly order: number[];
  /** One token for all the names, unless there is a symbol among them or they are long. */
  readonly signature: string | undefined;
  /** Whether assigning one of the names could run an inherited setter, such as `__proto__`. */
  readonly hasInheritedName: boolean;
}

const LONGEST_SIGNATURE = 1024;
const MAX_CACHED = 256;

// Saves sorting the same names at every call. Signatures compare by value, so nothing depends on
// what the cache holds, and it can be emptied at any time.
let cache = new TokenTrie<Shape>();
let cachedCount = 0;
// The last shape with about as many names, which spares most calls the trie.
const latest = new Array<Shape | undefined>(16).fill(undefined);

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
  const indexes = new Map(sorted.map((name, index) => [name, index]));
  const order = key.map((name) => indexes.get(name)!);
  const hasInheritedName = key.some((name) => name in Object.prototype);
  if (symbols.length > 0 || strings.join().length > LONGEST_SIGNATURE) {
    return { key, sorted, order, signature: undefined, hasInheritedName };
  }
  if (++cachedCount % MAX_CACHED === 0) cache = new TokenTrie();
  const shape = { key, sorted, order, signature: JSON.stringify(sorted), hasInheritedName };
  cache.add(shape);
  return shape;
}

function hasNames({ key }: Shape, strings: string[]): boolean {
  if (key.length !== strings.length) return false;
  for (let index = 0; index < key.length; index++) if (key[index] !== strings[index]) return false;
  return true;
}

/** The shape of an object with these own names. The arrays may be reordered. */
export function shapeOf(strings: string[], symbols: symbol[]): Shape {
  if (symbols.length > 0) return newShape(strings, symbols);
  const slot = strings.length % latest.length;
  const guess = latest[slot];
  if (guess !== undefined && hasNames(guess, strings)) return guess;
  const shape = cache.get(strings) ?? newShape(strings, symbols);
  if (shape.signature !== undefined) latest[slot] = shape;
  return shape;
}
