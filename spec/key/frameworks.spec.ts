// Arguments as state libraries hand them over. Both entries run this file.
import { immerable, produce } from 'immer';
import { byRef, multiton } from 'multiton';
import { reactive } from 'vue';
import { inMain } from '../support/entries';
import { captureWarnings, Thing } from '../support/helpers';

// Its types clash with those of Vue 3.
const Vue2 = require('vue2/dist/vue.runtime.common.prod.js');
const warnings = captureWarnings();

class Model {
  [immerable] = true;
}

describe.each<[string, object, (draft: any) => unknown[]]>([
  ['an empty draft', {}, (draft) => ['a', draft]],
  ['an empty draft inside data', {}, (draft) => ['a', { b: draft }]],
  ['the draft of a class instance', new Model(), (draft) => ['a', draft]],
  ['such a draft alone', new Model(), (draft) => [draft]],
  ['a marked draft alone', { b: 1 }, (draft) => [byRef(draft)]],
])('after Immer has revoked %s', (_, inner, argsWith) => {
  function poolWithDraft(options = {}) {
    const thing = multiton(Thing, options);
    let first!: Thing;
    produce({ inner }, (draft) => void (first = thing(...argsWith(draft.inner))));
    return { thing, first };
  }

  test('other keys are built, found and removed', () => {
    const { thing, first } = poolWithDraft();
    const others = [{}, { b: 1 }, { b: {} }, new Model(), 'b', 'b'.repeat(20_000)];
    for (const other of others) {
      expect(thing(other)).toBe(thing(other));
      expect(thing('a', { b: other })).toBe(thing('a', { b: other }));
      expect(thing('a', other)).toBe(thing('a', other));
      expect(thing.delete('a', other)).toBe(true);
    }
    expect([...thing][0] === first).toBe(true);
    thing.clear();
    expect(thing.size).toBe(0);
  });

  inMain(() => {
    test('its entry is listed, matched and disposed', async () => {
      const disposed: Thing[] = [];
      const { thing, first } = poolWithDraft({ dispose: (it: Thing) => disposed.push(it) });
      expect([...thing.entries()][0][0].length).toBe(first.args.length);
      expect(thing.argsOf(first)!.length).toBe(first.args.length);
      expect(await thing.drainWhere(() => true)).toBe(1);
      expect(disposed[0] === first).toBe(true);
    });
  });
});

test('no trap of a Proxy runs once it is pooled, and none at all if it is marked', () => {
  const traps: PropertyKey[] = [];
  const handler = new Proxy({}, { get: (_, trap) => void traps.push(trap) });
  const thing = multiton(Thing);
  thing('a', new Proxy({}, handler));
  traps.length = 0;
  const marked = byRef(new Proxy({}, handler));
  expect(thing('a', marked) === thing('a', marked)).toBe(true);
  for (const other of [{ b: 1 }, {}, 'b', new Model()]) thing('a', other);
  thing.clear();
  expect(traps).toEqual([]);
});

test('an array that Vue 2 observes is an array', () => {
  const state = Vue2.observable({ list: ['a'] });
  const thing = multiton(Thing);
  const before = thing(state.list);
  state.list.push('b');
  expect([before.args, thing(state.list).args]).toStrictEqual([[['a']], [['a', 'b']]]);
  expect(thing(state.list)).toBe(thing(['a', 'b']));
  expect(warnings).toEqual([]);
});

test('an object with the prototype of such an array is not data, and changes nothing for it', () => {
  const { list } = Vue2.observable({ list: [] });
  const thing = multiton(Thing);
  const lookalike = () => Object.create(Object.getPrototypeOf(list));
  expect(thing(lookalike())).not.toBe(thing(lookalike()));
  expect(thing(list)).toBe(thing([]));
});

test("Vue 3's state is data, unless it is empty", () => {
  const thing = multiton(Thing);
  expect(thing(reactive({ list: ['a'] }))).toBe(thing({ list: ['a'] }));
  expect(thing(reactive({}))).not.toBe(thing(reactive({})));
});
