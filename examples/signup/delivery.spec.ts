import { multiton } from 'multiton';
import { keep, override } from 'multiton/testing';
import { startMailServer } from './mail-server';
import { mailer } from './mailer';
import { members, signUp } from './signup';

// The server outlives each reset, and so starts once.
const mailServer = keep(multiton(startMailServer, { dispose: 'stop' }));
afterAll(() => mailServer.close());

override(mailer, () => ({
  send: async (to, text) => mailer.create((await mailServer()).url).send(to, text),
}));

test.each(['a@example.com', 'b@example.com'])('%s is welcomed by the one server', async (to) => {
  await signUp(to);
  expect((await mailServer()).inbox).toContainEqual({ to, text: 'Welcome!' });
  expect([...members()]).toEqual([to]);
  expect(mailServer.stats().builds).toBe(1);
});
