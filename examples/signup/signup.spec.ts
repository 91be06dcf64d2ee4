import { multiton } from 'multiton';
import { isolate, override } from 'multiton/testing';
import { mailer } from './mailer';
import { members, signUp } from './signup';

// A fixture: each test gets its own outbox, and the same one at every call.
const outbox = multiton(() => ({ send: jest.fn() }));

// A fake: made outside a test, it lasts for the whole file.
override(mailer, () => outbox());

test('welcomes a member once', async () => {
  expect([await signUp('a@example.com'), await signUp('a@example.com')]).toEqual([true, false]);
  expect(outbox().send.mock.calls).toEqual([['a@example.com', 'Welcome!']]);
});

test('adds nobody when the mail fails', async () => {
  outbox().send.mockRejectedValue(new Error('down'));
  await expect(signUp('a@example.com')).rejects.toThrow('down');
  expect(members().size).toBe(0);
});

test.concurrent.each(['a@example.com', 'b@example.com'])('%s is the only member', (address) =>
  isolate(async () => {
    await signUp(address);
    expect([...members()]).toEqual([address]);
    expect(outbox().send).toHaveBeenCalledTimes(1);
  }),
);
