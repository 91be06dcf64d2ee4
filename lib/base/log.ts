/** Logs two things. The console reads a first string as a format, in which `%c` would swallow the second. */
export function logError(first: unknown, second: unknown): void {
  console.error(typeof first === 'string' ? first.replaceAll('%', '%%') : first, second);
}
