/** The name of a property. */
export type Name = string | symbol;

// Up to this many names, an insertion sort beats the built-in one.
const FEW_NAMES = 16;

let symbolRanks: WeakMap<symbol, number> | undefined;
let lastRank = 0;

/** A number for a symbol that stays the same for as long as the symbol lives. */
function rankOf(symbol: symbol): number {
  if (Symbol.keyFor(symbol) !== undefined) return 0;
  try {
    symbolRanks ??= new WeakMap([[symbol, ++lastRank]]);
  } catch {
    // This engine cannot hold a symbol weakly.
    symbolRanks = new Map();
  }
  if (!symbolRanks.has(symbol)) symbolRanks.set(symbol, ++lastRank);
  return symbolRanks.get(symbol)!;
}

function compareSymbols(left: symbol, right: symbol): number {
  if (String(left) === String(right)) return rankOf(left) - rankOf(right);
  return String(left) < String(right) ? -1 : 1;
}

/** The names in one order, whatever order they came in. The arguments are left as they are. */
export function sortedNames(strings: string[], symbols: symbol[]): Name[] {
  const names = strings.slice();
  if (names.length > FEW_NAMES) {
    names.sort();
  } else {
    for (let end = 1; end < names.length; end++) {
      const name = names[end];
      let index = end;
      for (; index > 0 && names[index - 1] > name; index--) names[index] = names[index - 1];
      names[index] = name;
    }
  }
  return symbols.length === 0 ? names : [...names, ...symbols.slice().sort(compareSymbols)];
}
