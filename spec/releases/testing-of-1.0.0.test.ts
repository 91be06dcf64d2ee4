// This version routes the calls, and the functions of 1.0.0 work on its scopes.
jest.requireActual('../support/reset-timers');
jest.requireActual('../../lib/testing');
jest.doMock('multiton/testing', () => jest.requireActual('multiton-1.0.0/testing'));

describe.each(['override', 'isolate', 'keep', 'one-key', 'own-scope', 'late-work'])(
  'the testing entry of 1.0.0, loaded second: %s',
  (name) => void require(`../testing/${name}.spec`),
);
