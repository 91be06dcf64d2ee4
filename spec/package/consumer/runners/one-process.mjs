// Copied to two files that run in one process, in either order, and share app.mjs.
import { keep, override } from 'multiton/testing';
import { clock, fake, mailer, user } from './app.mjs';

const isSecond = globalThis.firstFile !== undefined;
const atStart = [mailer().name, clock().name, user.size];
globalThis.firstFile ??= user;
override(mailer, fake('file'));
keep(override(clock, fake('kept')));
afterAll(() => void user('afterAll'));

test(`the ${isSecond ? 'second' : 'first'} file gets only what the other has kept`, () => {
  expect([user, ...atStart]).toEqual([globalThis.firstFile, 'real', isSecond ? 'kept' : 'real', 0]);
});

test.each([1, 2])('and has its resets (%#)', () => {
  expect([mailer().name, user.size, user('a').isClosed]).toEqual(['file', 0, false]);
});
