// This version routes the calls, and the functions of 0.5.0 work on its scopes.
jest.requireActual('../support/reset-timers');
jest.requireActual('../../lib/testing');
jest.doMock('multiton/testing', () => jest.requireActual('multiton-0.5.0/testing'));

describe.each(['override', 'isolate', 'keep', 'one-key', 'own-scope', 'late-work'])(
  'the testing entry of 0.5.0, loaded second: %s',
  (name) => void require(`../testing/${name}.spec`),
);
