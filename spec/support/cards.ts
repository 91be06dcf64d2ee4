import { multiton, serializer } from 'multiton';
import { Thing } from './helpers';

export class Card {
  isDrawn = false;
  constructor(
    readonly rank: number,
    readonly suit: string,
  ) {}
}

export class Table {
  kept: unknown = 'initial';
  other = 'initial';
}

/** A fresh set of factories and their serializer, as another process would have. */
export function world() {
  const factories = { card: multiton(Card), thing: multiton(Thing), table: multiton(Table) };
  const { card, thing, table } = factories;
  const serial = serializer({
    card,
    thing,
    table: {
      factory: table,
      save: ({ kept }) => kept,
      restore: (instance, kept) => void (instance.kept = kept),
    },
  });
  return { ...factories, ...serial, size: () => card.size + thing.size + table.size };
}

/** The text of a dump with these parts. */
export function textOf(instances: unknown, value: unknown = null, multiton: unknown = 1) {
  return JSON.stringify({ multiton, instances, value });
}
