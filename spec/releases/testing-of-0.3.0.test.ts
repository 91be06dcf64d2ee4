// This version routes the calls, and the functions of 0.3.0 work on its scopes.
jest.requireActual('../../lib/testing');
jest.doMock('multiton/testing', () => jest.requireActual('multiton-0.3.0/testing'));

describe.each(['override', 'isolate', 'keep', 'one-key', 'own-scope'])(
  'the testing entry of 0.3.0, loaded second: %s',
  (name) => void require(`../testing/${name}.spec`),
);
