import { multiton, serializer } from 'multiton';
import { Thing } from '../support/helpers';

describe('max holds through a synchronous loop', () => {
  const source = multiton(Thing);
  const textOf = (...ids: number[]) =>
    serializer({ thing: source }).dump(ids.map((id) => source(id)));

  test.each<[string, number, (thing: any, id: number) => unknown]>([
    ['calls', 2, (thing, id) => thing(id)],
    ['leases', 2, (thing, id) => thing.acquire(id).release()],
    ['loads', 2, (thing, id) => serializer({ thing }).load(textOf(id))],
    [
      'loads of more than max',
      3,
      (thing, id) => serializer({ thing }).load(textOf(id, -id, id + 0.5)),
    ],
  ])('of %s', (_, most, operation) => {
    let open = 0;
    const thing = multiton((id: number) => (open++, new Thing(id)), {
      max: 2,
      dispose: () => open--,
    });
    for (let id = 1; id <= 50; id++) operation(thing, id);
    expect([thing.size, open]).toEqual([most, most]);
  });
});
