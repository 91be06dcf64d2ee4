// A reset avoids a test's fake timers. Import this before the library to make it use them.
jest.mock('node:timers', () => ({
  setInterval: (...args: Parameters<typeof setInterval>) => setInterval(...args),
  clearInterval: (timer: NodeJS.Timeout) => clearInterval(timer),
}));
