// What the set-up file reads of Vitest's tasks.

/** A test, a suite or a file. */
export interface Task {
  readonly name: string;
  readonly mode: string;
  readonly concurrent?: boolean;
  readonly result?: { readonly state: string; readonly duration?: number };
  /** Unset at the top of a file. */
  readonly suite?: Task;
  readonly file: Task;
  /** Unset for a test. */
  readonly tasks?: Task[];
}

/** A test's name after those of its suites. */
export const fullName = ({ name, suite }: Task): string =>
  suite ? `${fullName(suite)} > ${name}` : name;

/** Whether Vitest is done with a test that has begun, its fixtures and retries included. */
export const isOver = ({ mode, result }: Task): boolean =>
  mode === 'skip' || result?.duration !== undefined;

const isToCome = ({ tasks, mode, result }: Task): boolean =>
  tasks ? tasks.some(isToCome) : mode === 'run' && (result?.state ?? 'run') === 'run';

/**
 * Whether a test that may run at the same time as this one has yet to pass or fail. Vitest can start
 * it, and its automatic fixtures, at any moment, and before any hook hears of it.
 */
export function hasConcurrentTestToCome(task: Task): boolean {
  if (task.suite && hasConcurrentTestToCome(task.suite)) return true;
  if (!task.concurrent) return false;
  // Concurrent neighbours run as one group.
  const siblings = (task.suite ?? task.file).tasks!;
  const index = siblings.indexOf(task);
  const start = siblings.findLastIndex(({ concurrent }, at) => at < index && !concurrent) + 1;
  const end = siblings.findIndex(({ concurrent }, at) => at > index && !concurrent);
  return siblings
    .slice(start, end < 0 ? undefined : end)
    .some((other) => other !== task && isToCome(other));
}
