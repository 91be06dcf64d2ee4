import { multiton } from 'multiton';
import { captureWarnings } from '../support/helpers';

const warnings = captureWarnings();

test("Jest's automock blanks a static key, and a key option mends that", () => {
  const { Host } = jest.createMockFromModule<typeof import('../fixtures/host')>('../fixtures/host');
  const [blanked, keyed] = [multiton(Host), multiton(Host, { key: (name) => name.toLowerCase() })];
  expect([blanked('a') === blanked('b'), keyed('a') === keyed('b')]).toEqual([true, false]);
  expect(warnings).toMatchObject([{ code: 'MULTITON_UNDEFINED_KEY' }]);
});
