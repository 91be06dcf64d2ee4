// 1.0.0 routes the calls, and the functions of this version work on its scopes.
jest.requireActual('../support/reset-timers');
jest.requireActual('multiton-1.0.0/testing');

describe.each(['override', 'isolate', 'keep', 'one-key', 'own-scope', 'late-work'])(
  'this testing entry, loaded after that of 1.0.0: %s',
  (name) => void require(`../testing/${name}.spec`),
);
