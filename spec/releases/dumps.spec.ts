import * as current from 'multiton';
import { Thing } from '../support/helpers';

// The package specs do the same with 0.1.0.
test.each(['0.2.0', '0.3.0', '0.4.0', '0.5.0', '1.0.0'])(
  'what %s dumps loads here, and the other way round',
  (version) => {
    const [theirs, ours] = [require(`multiton-${version}`), current].map(
      ({ multiton, serializer }) => {
        const [inner, outer] = [multiton(Thing), multiton(Thing)];
        const restore = (instance: Thing, note: string) => (instance.note = note);
        const data = {
          at: new Date(1),
          bytes: Buffer.from('a'),
          map: new Map([[1n, /a/g]]),
          no: NaN,
        };
        return {
          ...serializer({
            inner,
            outer: { factory: outer, save: ({ note }: Thing) => note, restore },
          }),
          get: () => outer('größe', [inner(data)]),
        };
      },
    );
    for (const [note, from, to] of [
      ['there', theirs, ours],
      ['here', ours, theirs],
    ]) {
      from.get().note = note;
      expect(to.load(from.dump(from.get()))).toBe(to.get());
      expect(to.get().note).toBe(note);
    }
  },
);
