import { override } from 'multiton/testing';
import { clock, fake, mailer, user } from './app.mjs';

describe('until the next test begins', () => {
  let built;
  afterAll(() => expect([user('a') === built, clock().name]).toEqual([true, 'test']));
  test('afterAll sees its instances and overrides', () => {
    override(clock, fake('test'));
    expect((built = user('a')).isClosed).toBe(false);
  });
});

describe('the next suite', () => {
  beforeAll(() => expect([user.has('a'), clock().name]).toEqual([true, 'test']));
  test('sees them in beforeAll, and then they are gone', () => {
    expect([user.size, clock().name]).toEqual([0, 'real']);
  });
});

let inAfterEach;
afterEach(() => inAfterEach?.());
test('a top-level afterEach makes an override', () => {
  inAfterEach = () => void override(mailer, fake('afterEach'));
  expect(mailer().name).toBe('real');
});

test.concurrent('and so does a concurrent test', async () => {
  override(clock, fake('concurrent'));
  expect(user('a').isClosed).toBe(false);
});

test('both last for the file, and no instance does', () => {
  expect([mailer().name, clock().name, user.size]).toEqual(['afterEach', 'concurrent', 0]);
});
