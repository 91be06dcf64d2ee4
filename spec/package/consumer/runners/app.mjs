// What the suites of this folder test.
import { multiton } from 'multiton';

export const user = multiton((name) => ({ name, isClosed: false }), {
  name: 'user',
  dispose: (it) => (it.isClosed = true),
});
export const mailer = multiton(() => ({ name: 'real' }));
export const clock = mailer.clone();
export const fake = (name) => () => ({ name });
