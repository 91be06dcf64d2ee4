import * as current from 'multiton';
import { flush, Thing } from '../support/helpers';

afterEach(() => jest.useRealTimers());

describe.each(
  ['0.2.0', '0.3.0', '0.4.0', '0.5.0', '1.0.0'].flatMap((version) => {
    const released: typeof current = require(`multiton-${version}`);
    return [
      [`${version} around this version`, released, current],
      [`this version around ${version}`, current, released],
    ] as const;
  }),
)('a chain of dependencies with %s', (_, outer, inner) => {
  function chain() {
    const log: string[] = [];
    const on = ({ multiton, currentBuild }: typeof current, name: string, below?: any): any =>
      multiton(() => new Thing(below && currentBuild().use(below)), {
        dispose: (_, reason) => log.push(`${name} ${reason}`),
      });
    const db = on(outer, 'db');
    return { db, api: on(outer, 'api', on(inner, 'repo', db)), log };
  }

  test('a removal takes the dependents along, and them first', () => {
    const { db, api, log } = chain();
    api();
    db.delete();
    expect(log).toEqual(['api delete', 'repo delete', 'db delete']);
  });

  test('a deadline ends the leases of the dependents', async () => {
    jest.useFakeTimers();
    const { db, api, log } = chain();
    api.acquire();
    const closed = db.close({ timeoutMs: 10 }).catch(({ code }: any) => code);
    await flush();
    jest.advanceTimersByTime(10);
    expect([await closed, log]).toEqual([
      'ERR_MULTITON_CLOSE_TIMEOUT',
      ['api clear', 'repo clear', 'db clear'],
    ]);
  });
});
