import { expectTypeOf } from 'expect-type';
import { multiton, serializer } from 'multiton';

class Card {
  isDrawn = false;
  constructor(readonly rank: number) {}
}
class Counter {
  count = 0;
}
const card = multiton(Card);
const counter = multiton(Counter, { multitonNew: async () => new Counter() });

const { dump, load, loadAsync } = serializer({
  plain: card,
  card: {
    factory: card,
    save: (instance) => expectTypeOf(instance).toEqualTypeOf<Card>() && instance.isDrawn,
    restore: (instance, state) => {
      expectTypeOf(instance).toEqualTypeOf<Card>();
      expectTypeOf(state).toEqualTypeOf<unknown>();
    },
  },
  counter: {
    factory: counter,
    save: ({ count }) => ({ count }),
    restore: (instance, state: { count: number }) => {
      instance.count = state.count;
    },
  },
});

expectTypeOf(dump(card(1))).toEqualTypeOf<string>();
const loaded = load('');
expectTypeOf(loaded).toEqualTypeOf<unknown>();
expectTypeOf(load<Card>('')).toEqualTypeOf<Card>();
expectTypeOf(loadAsync<Counter>('')).toEqualTypeOf<Promise<Counter>>();
// @ts-expect-error: a class is not a factory
serializer({ Card });
// @ts-expect-error: a card has no count
serializer({ card: { factory: card, save: (instance) => instance.count, restore() {} } });
