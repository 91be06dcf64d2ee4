// No one test can be failed for these disposals.
import { multiton } from 'multiton';

const broken = multiton(Object, { dispose: () => Promise.reject(new Error('stuck')) });

describe.concurrent('together', () => {
  test('one', () => void broken());
  test('other', () => new Promise((resolve) => setTimeout(resolve, 20)));
});
test('skips', ({ skip }) => skip(!!broken()));
test('passes', () => expect(broken.size).toBe(0));
