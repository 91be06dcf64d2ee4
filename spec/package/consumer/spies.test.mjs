import * as main from 'multiton';
import * as lite from 'multiton/lite';
import { describe, expect, test, vi } from 'vitest';
import * as spied from './sdk.mjs';

vi.mock('./sdk.mjs', { spy: true });
const real = await vi.importActual('./sdk.mjs');

describe.each([main, lite])('a spy is built as its original would be (%#)', ({ multiton }) => {
  test.each(Object.keys(real))('vi.spyOn(sdk, %s)', async (name) => {
    const sdk = { ...real };
    const spy = vi.spyOn(sdk, name);
    expect((await multiton(sdk[name])(1)).id).toBe(1);
    expect(spy).toHaveBeenCalledTimes(1);
  });

  test.each(Object.keys(real))('%s of a spied module', async (name) => {
    expect((await multiton(spied[name])(1)).id).toBe(1);
  });

  test('an arrow that has no name', () => {
    const sdk = {};
    sdk.make = (id) => ({ id });
    expect(multiton(vi.spyOn(sdk, 'make'))(1)).toEqual({ id: 1 });
  });

  test('a class that is named in lower case', () => {
    const sdk = { client: class client extends real.Client {} };
    expect(multiton(vi.spyOn(sdk, 'client'))(1).id).toBe(1);
  });
});
