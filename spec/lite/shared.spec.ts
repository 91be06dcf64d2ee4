// Runs the specs of what the entries share again, with `multiton/lite` in place of `multiton`.
jest.doMock('multiton', () => jest.requireActual('multiton/lite'));

test('the library is lite', () => expect(require('multiton')).toBe(require('multiton/lite')));

describe.each([
  'factory/factory',
  'builder/functions',
  'builder/call-or-construct',
  'builder/inheritance',
  'builder/hooks-off',
  'warnings/own-key',
  'warnings/inherited-factory',
  'key/keys',
  'key/custom-key',
  'key/frameworks',
  'builder/hidden-source',
  'builder/promises',
  'pool/building',
])('%s', (name) => void require(`../${name}.spec`));
