import { isolate, override, resetAll } from 'multiton/testing';
import { mailer } from './mailer';
import { members, signUp } from './signup';

describe('one test at a time', () => {
  afterEach(resetAll);

  test('welcomes a member once', async () => {
    const send = jest.fn();
    override(mailer, () => ({ send }));
    expect([await signUp('a@example.com'), await signUp('a@example.com')]).toEqual([true, false]);
    expect(send.mock.calls).toEqual([['a@example.com', 'Welcome!']]);
  });

  test('adds nobody when the mail fails', async () => {
    override(mailer, () => ({ send: () => Promise.reject(new Error('down')) }));
    await expect(signUp('a@example.com')).rejects.toThrow('down');
    expect(members().size).toBe(0);
  });
});

describe('at the same time', () => {
  test.concurrent.each(['a@example.com', 'b@example.com'])('%s is the only member', (address) =>
    isolate(async () => {
      const send = jest.fn();
      override(mailer, () => ({ send }));
      await signUp(address);
      expect([...members()]).toEqual([address]);
      expect(send).toHaveBeenCalledTimes(1);
    }),
  );
});
