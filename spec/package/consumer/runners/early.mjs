import { clock, user } from './app.mjs';

test.each([1, 2])("an earlier set-up file's override lasts for the file (%#)", () => {
  expect([clock().name, user.size, user('a').isClosed]).toEqual(['set-up', 0, false]);
});
