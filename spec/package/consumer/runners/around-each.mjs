/* eslint-disable no-empty-pattern -- Vitest requires the pattern */
// For Vitest 4.1 and later. Every test passes.
import { withLease } from 'multiton';
import { override } from 'multiton/testing';
import { aroundAll, aroundEach } from 'vitest';
import { clock, fake, mailer, user } from './app.mjs';

const expectClean = () => expect([user.size, mailer().name]).toEqual([0, 'real']);

describe('aroundEach', () => {
  aroundEach(async (runTest) => {
    expectClean();
    override(mailer, fake('around'));
    await withLease(user, ['transaction'], async (connection) => {
      await runTest();
      expect([connection.isClosed, mailer().name]).toEqual([false, 'around']);
    });
  });
  test.each([1, 2])('is part of its test (%#)', () => expect(user.size).toBe(1));
});
test('and ends with it', expectClean);

async function connection({}, provide) {
  expectClean();
  const { instance, release } = user.acquire('fixture');
  override(mailer, fake('fixture'));
  await provide(instance);
  expect([instance.isClosed, mailer().name]).toEqual([false, 'fixture']);
  release();
}

describe.each([
  ['an automatic fixture', { auto: true }, (runTest) => runTest()],
  ['a fixture of its own', { auto: false }, (runTest, { connection }) => connection && runTest()],
])('an aroundEach with %s, which Vitest ends after every hook,', (_, options, hook) => {
  const withConnection = test.extend({ connection: [connection, options] });
  const expectOpen = ({ connection }) => expect(connection.isClosed).toBe(false);

  describe('is reset', () => {
    let tries = 0;
    aroundEach(hook);
    afterAll(expectClean);
    withConnection('before the next test', expectOpen);
    withConnection('before a retry', { retry: 1 }, () => expect(++tries).toBe(2));
    withConnection('and before afterAll', expectOpen);
  });

  describe.each([
    ['beforeAll', beforeAll],
    ['aroundAll', (prepare) => aroundAll((runSuite) => (prepare(), runSuite()))],
  ])("is reset before the next suite's %s", (_, prepareWith) => {
    describe('first', () => {
      aroundEach(hook);
      withConnection('leaves its fixture', expectOpen);
    });

    describe('second', () => {
      let early, restore;
      prepareWith(() => {
        expectClean();
        [early, restore] = [user('early'), override(clock, fake('suite'))];
      });
      afterAll(() => restore());
      test('has what that built', () => expect(user('early')).toBe(early));
      test('and its override', () => expect(clock().name).toBe('suite'));
    });
  });
});
