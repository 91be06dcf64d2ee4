import { multiton } from 'multiton';
import { keep, override, resetAll } from 'multiton/testing';
import { startMailServer } from './mail-server';
import { mailer } from './mailer';
import { members, signUp } from './signup';

// Both outlive each reset: the server starts once, and no test can reach the real endpoint.
const mailServer = keep(multiton(startMailServer, { dispose: 'stop' }));
const restore = keep(
  override(mailer, () => ({
    send: async (to, text) => mailer.create((await mailServer()).url).send(to, text),
  })),
);

afterEach(resetAll);
afterAll(() => {
  restore();
  return mailServer.close();
});

test.each(['a@example.com', 'b@example.com'])('%s is welcomed by the one server', async (to) => {
  await signUp(to);
  expect((await mailServer()).inbox).toContainEqual({ to, text: 'Welcome!' });
  expect([...members()]).toEqual([to]);
  expect(mailServer.stats().builds).toBe(1);
});
