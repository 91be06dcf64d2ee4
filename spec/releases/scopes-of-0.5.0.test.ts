// 0.5.0 routes the calls, and the functions of this version work on its scopes.
jest.requireActual('../support/reset-timers');
jest.requireActual('multiton-0.5.0/testing');

describe.each(['override', 'isolate', 'keep', 'one-key', 'own-scope', 'late-work'])(
  'this testing entry, loaded after that of 0.5.0: %s',
  (name) => void require(`../testing/${name}.spec`),
);
