// Runs under fake timers, and with timeouts far below a reset's deadline. Jest's are in its config.
import { multiton } from 'multiton';
import { override } from 'multiton/testing';
import { fake, mailer, user } from './app.mjs';

globalThis.vi?.useFakeTimers();
const broken = multiton(Object, { dispose: () => Promise.reject(new Error('stuck')) });
const hung = multiton(() => new Promise((done) => setTimeout(done, 1, {})), { name: 'hung' });

test('leaks', () => {
  override(mailer, fake('stale'));
  user.acquire('a');
});
test('starts clean', () => expect([mailer().name, user.size]).toEqual(['real', 0]));
test('cannot dispose', () => void broken());
test('hangs', () => void hung());
