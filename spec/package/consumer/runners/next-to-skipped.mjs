import { clock, mailer } from './app.mjs';

test.each([1, 2])("has the override of the user's set-up file, and no other (%#)", () => {
  expect([clock().name, mailer().name]).toEqual(['set-up', 'real']);
});
