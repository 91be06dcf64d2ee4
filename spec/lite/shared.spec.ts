// Runs the specs of what the entries share again, with `multiton/lite` in place of `multiton`.
jest.doMock('multiton', () => jest.requireActual('multiton/lite'));

test('the library is lite', () => expect(require('multiton')).toBe(require('multiton/lite')));

describe.each([
  'factory/factory',
  'factory/functions',
  'factory/call-or-construct',
  'factory/inheritance',
  'key/keys',
  'key/custom-key',
  'key/frameworks',
  'factory/hidden-source',
  'factory/promises',
  'pool/building',
])('%s', (name) => void require(`../${name}.spec`));
