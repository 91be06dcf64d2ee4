/** @jest-environment jsdom */
import { multiton } from 'multiton';

test("with the manual's polyfill, TypeScript's output for using runs under jsdom", async () => {
  (Symbol as any).dispose ??= Symbol.for('Symbol.dispose');
  (Symbol as any).asyncDispose ??= Symbol.for('Symbol.asyncDispose');
  const dispose = jest.fn();
  {
    await using cart = multiton(Set, { dispose });
    using lease = cart.acquire();
  }
  expect(dispose).toHaveBeenCalledTimes(1);
});
