/* eslint-disable no-empty-pattern -- Vitest requires the pattern */
// Before 3.1, Vitest runs no further hook for a test that skips itself. Every other test passes.
import { override } from 'multiton/testing';
import { clock, fake, mailer, user } from './app.mjs';

const expectClean = () => expect([user.size, mailer().name]).toEqual([0, 'real']);
const automatic = (fixture) => test.extend({ fixture: [fixture, { auto: true }] });
function skips({ skip }) {
  override(mailer, fake(user('skipped').name));
  skip();
}

test('skips', skips);
test.each([1, 2])('is reset, and so is each later test (%#)', () => (expectClean(), user('a')));

test('skips again', skips);
automatic(({}, provide) => (expectClean(), provide(user('fixture'))))(
  "is reset before the next test's automatic fixture",
  ({ fixture }) => expect(fixture.isClosed).toBe(false),
);

test('skips before a suite', skips);
describe('whose beforeAll', () => {
  beforeAll(() => (expectClean(), void override(clock, fake('suite'))));
  test.each([1, 2])('is outside every test (%#)', () => expect(clock().name).toBe('suite'));
});

automatic(({}, provide) => {
  override(mailer, fake(user('thrown').name));
  return Promise.reject(new Error('down')).then(provide);
}).fails('a test whose automatic fixture throws', () => {});
test('is reset too', expectClean);
