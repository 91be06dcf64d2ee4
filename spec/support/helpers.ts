import { spawnSync } from 'node:child_process';
import { join } from 'node:path';

export const ROOT = join(__dirname, '../..');

/** Keeps whatever it is built from. */
export class Thing {
  [field: string]: any;
  readonly args: any[];
  constructor(...args: any[]) {
    this.args = args;
  }
}

/** The first argument of each. */
export const idsIn = (things: Iterable<Thing>) => [...things].map(({ args }) => args[0]);

export function deferred<Value = any>() {
  let resolve!: (value: Value) => void;
  let reject!: (error: unknown) => void;
  const promise = new Promise<Value>((...settlers) => ([resolve, reject] = settlers));
  return { promise, resolve, reject };
}

export const never = () => new Promise<never>(() => {});

/** `'done'`, or the code of the error that a promise rejects with. */
export const outcomeOf = (promise: Promise<unknown>) =>
  promise.then(
    () => 'done',
    ({ code }) => code,
  );

/** An async builder whose builds end when a test says so. */
export function manualBuilder() {
  const builds: { instance: Thing; finish: () => void; fail: (error: unknown) => void }[] = [];
  const multitonNew = (...args: any[]) => {
    const { promise, resolve, reject } = deferred<Thing>();
    const instance = new Thing(...args);
    builds.push({ instance, finish: () => resolve(instance), fail: reject });
    return promise;
  };
  return { builds, multitonNew };
}

const { setImmediate: realSetImmediate } = globalThis;

/** Lets every queued promise reaction run, also under fake timers. */
export const flush = () => new Promise((resolve) => realSetImmediate(resolve));

/** Whether a promise has settled once everything queued has run. */
export async function hasSettled(promise: Promise<unknown>) {
  let isSettled = false;
  const mark = () => (isSettled = true);
  promise.then(mark, mark);
  await flush();
  return isSettled;
}

export function thrownBy(action: () => unknown): any {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown');
}

export function expectRefusal(
  action: () => unknown,
  code: string,
  text = '',
  Type: ErrorConstructor = TypeError,
) {
  const error = thrownBy(action);
  expect(error).toMatchObject({
    code: `ERR_MULTITON_${code}`,
    message: expect.stringContaining(text),
  });
  expect(error).toBeInstanceOf(Type);
  return error;
}

export function nested(levels: number, innermost: unknown = 1) {
  let value = innermost;
  for (let level = 0; level < levels; level++) value = level % 2 ? [value] : { inner: value };
  return value;
}

export function withHidden<Value extends object>(object: Value, name: PropertyKey, value: unknown) {
  return Object.defineProperty(object, name, { value, enumerable: false });
}

/** Collects the library's warnings during each test of a file, in place of printing them. */
export function captureWarnings() {
  const warnings: { code: string; message: string }[] = [];
  const { emitWarning } = process;
  beforeEach(() => {
    warnings.length = 0;
    process.emitWarning = (message: any, options?: any) => {
      if (options?.code?.startsWith('MULTITON_')) warnings.push({ code: options.code, message });
    };
  });
  afterEach(() => void (process.emitWarning = emitWarning));
  return warnings;
}

/** A further copy of the library, as a second version or a module reload would give. */
export function anotherCopy(): typeof import('multiton') & typeof import('multiton/testing') {
  const load = jest.requireActual<object>;
  let copy: any;
  jest.isolateModules(() => (copy = { ...load('multiton'), ...load('multiton/testing') }));
  return copy;
}

/** Runs Node in the project's folder, where `multiton` is the built package, and gives its output. */
export function runNode(...args: string[]) {
  const options = { cwd: ROOT, encoding: 'utf8', timeout: 100_000 } as const;
  const { status, stdout, stderr } = spawnSync(process.execPath, args, options);
  // Whatever runs here uses the library rightly, so it must get no warning.
  if (status !== 0 || stderr.includes('[MULTITON_'))
    throw new Error(`Exit status ${status}\n${stdout}\n${stderr}`);
  return stdout;
}

/** Runs a file of spec/scripts, and gives the JSON that it prints. */
export function runScript(name: string, ...flags: string[]) {
  return JSON.parse(runNode(...flags, join('spec/scripts', name)));
}

/** Type-checks a project, and gives the compiler's complaints. */
export function runCompiler(project: string) {
  return runNode(require.resolve('typescript/bin/tsc'), '--project', project);
}
