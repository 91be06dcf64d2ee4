// A reading this large counts from 1970, and not from the start of a process or a test.
const SINCE_1970 = 1e12;

let lastSource: { now(): number } | undefined;
let lastReading = 0;
let offset = 0;
let dateOffset = 0;

/** Elapsed milliseconds. They never go back, and the system clock has no say in them. */
export function now(): number {
  // Looked up at each use, since fake timers replace it.
  let source: { now(): number } = globalThis.performance;
  let reading: number;
  try {
    reading = source.now();
  } catch {
    reading = (source = Date).now();
  }
  // On Workers both clocks read 0 until the first request, and then jump to the time since 1970.
  const hasStarted = lastReading === 0 && reading > SINCE_1970;
  if (hasStarted) dateOffset = -reading;
  // No time passes in that jump, in a step back, or in a change of clocks.
  if (hasStarted || source !== lastSource || reading < lastReading) {
    offset = Math.ceil(lastReading + offset - reading);
    lastSource = source;
  }
  lastReading = reading;
  return reading + offset;
}

/** `Date.now()`, or elapsed time where that throws, as it does in a hardened realm. */
export function wallTime(): number {
  try {
    return Date.now();
  } catch {
    return now();
  }
}

/** The time by `Date`. Only fake timers that leave `performance` real make it matter. */
export function dateNow(): number {
  return wallTime() + dateOffset;
}
