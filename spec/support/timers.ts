/** Jest's fake timers, which a test can also make late, frozen or lost, as real ones are. */
export function unreliableTimers() {
  jest.useFakeTimers({ doNotFake: ['nextTick', 'setImmediate'] });
  const timerTime = performance.now.bind(performance);
  let ahead = 0;
  performance.now = () => timerTime() + ahead;
  return {
    now: () => performance.now(),
    /** Time passes, and timers fire when they are due. */
    pass: (ms: number) => jest.advanceTimersByTime(ms),
    /** Time passes with no timer firing, so each that is set will be late by as much. */
    freeze(ms: number) {
      ahead += ms;
      jest.setSystemTime(Date.now() + ms);
    },
    /** Every timer is dropped without notice. */
    lose() {
      const before = performance.now();
      jest.clearAllTimers();
      ahead += before - performance.now();
    },
  };
}

export type Timers = ReturnType<typeof unreliableTimers>;
