const CURRENT = '../../lib';

let pools = 0;

/** The API of `user`, except that `owner` makes the pool of each factory. */
function withPoolsOf(owner: any, user: any) {
  function multiton(Class: unknown, options: any = {}) {
    if ((Class as any).argsOf) return user.multiton(Class);
    const named = { global: `mixed copies ${++pools}`, ...options };
    owner.multiton(Class, named);
    const factory = user.multiton(Class, named);
    // A name would keep the pool alive for good, which the scenarios do not expect.
    const { globalPools } = (globalThis as any)[Symbol.for('multiton.shared.v2')].state;
    if (!options.global) globalPools.delete(named.global);
    return factory;
  }
  return { ...user, multiton };
}

/** Runs spec files again, with the pools of one version behind the API of the other. */
export function runScenarios(version: string, poolOwner: 'current' | 'released') {
  const released = `multiton-${version}`;
  const [owner, user] = poolOwner === 'current' ? [CURRENT, released] : [released, CURRENT];
  // These names lead to lib/, so its real modules have to be asked for as such.
  const load = jest.requireActual;
  jest.doMock('multiton', () => withPoolsOf(load(owner), load(user)));
  jest.doMock('multiton/testing', () => load(`${user}/testing`));
  // Shutdown comes last, since `resetAll` would wait for what it leaves hanging.
  describe.each([
    'testing/override',
    'testing/isolate',
    'protocol/global',
    'dependencies/use',
    'dependencies/previous-disposed',
    'pool/shutdown',
  ])('%s', (name) => void require(`../${name}.spec`));
}
