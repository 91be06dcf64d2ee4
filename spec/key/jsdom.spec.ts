/** @jest-environment jsdom */
import { pathToFileURL, URL as NodeURL, URLSearchParams as NodeParams } from 'node:url';
import { multiton } from 'multiton';

class Thing {
  constructor(readonly value: unknown) {}
}

test("Node's URL classes equal jsdom's", () => {
  const thing = multiton(Thing);
  expect(NodeURL).not.toBe(URL);
  expect(thing(pathToFileURL('/a'))).toBe(thing(pathToFileURL('/a')));
  expect(thing(pathToFileURL('/a'))).not.toBe(thing(pathToFileURL('/b')));
  expect(thing(new NodeURL('https://example.com'))).toBe(thing(new URL('https://example.com')));
  expect(thing(new NodeParams('a=1'))).toBe(thing(new URLSearchParams('a=1')));
});

test('a URL goes by identity in a runtime that could not copy it', () => {
  const { URL } = globalThis;
  class Other extends NodeURL {}
  Object.defineProperty(Other, 'name', { value: 'URL' });
  Object.defineProperties(Other.prototype, {
    [Symbol.toStringTag]: { value: 'URL' },
    toString: { value: () => 'a:' },
  });
  Object.assign(globalThis, { URL: undefined });
  const url = new Other('a:');
  const { value } = multiton(Thing)(url);
  Object.assign(globalThis, { URL });
  expect(value).toBe(url);
});

test.each([
  class URL extends NodeURL {},
  class URL {
    toString() {
      return 'same';
    }
  },
])('a class that is only named URL goes by identity (%#)', (Class) => {
  const thing = multiton(Thing);
  expect(thing(new Class('https://example.com'))).not.toBe(thing(new Class('https://example.com')));
});
