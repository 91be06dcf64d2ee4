// This version routes the calls, and the functions of 0.4.0 work on its scopes.
jest.requireActual('../support/reset-timers');
jest.requireActual('../../lib/testing');
jest.doMock('multiton/testing', () => jest.requireActual('multiton-0.4.0/testing'));

describe.each(['override', 'isolate', 'keep', 'one-key', 'own-scope', 'late-work'])(
  'the testing entry of 0.4.0, loaded second: %s',
  (name) => void require(`../testing/${name}.spec`),
);

test('a waiting build that its reset gives up is refused, and takes no slot later', async () => {
  jest.useFakeTimers();
  const [{ multiton }, { resetAll }] = [require('multiton'), require('multiton/testing')];
  const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
  const db = multiton((name: string) => new Promise((done) => name === 'next' && done({})), {
    maxOpen: 1,
  });
  void db('hung');
  const outcomes = [db('waiting'), resetAll()].map((it) => it.catch(({ code }: any) => code));
  await jest.advanceTimersByTimeAsync(5000);
  await resetAll();
  warn.mockRestore();
  jest.useRealTimers();
  expect(await Promise.all(outcomes)).toEqual(['ERR_MULTITON_CLOSED', 'ERR_MULTITON_LEAK']);
  expect([await db('next'), db.stats()]).toMatchObject([{}, { open: 1, waiting: 0, builds: 2 }]);
});
