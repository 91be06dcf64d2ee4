import { multiton } from 'multiton';
import { expectRefusal, Thing } from '../support/helpers';

const make = multiton as (...args: unknown[]) => any;

test.each([undefined, null, 'Thing', {}, 1])('refuses %p as a class', (value) => {
  expectRefusal(() => make(value), 'INVALID_ARGUMENT', 'must be a class');
});

test.each([[null], [1], ['max'], [[]], [() => {}]])('refuses %p as the options', (options) => {
  expectRefusal(() => make(Thing, options), 'INVALID_OPTION', 'must be an object');
});

test.each(['maxSize', 'constructor', 'inheritsBuilder'])(
  'refuses the unknown option %s',
  (name) => {
    const { message } = expectRefusal(() => make(Thing, { [name]: 1 }), 'INVALID_OPTION', name);
    expect(message).toContain(
      'key, multitonNew, forbidCopy, dispose, onDisposeError, max, idleMs, weak, global',
    );
  },
);

test.each([
  ['key', 'id', TypeError],
  ['key', null, TypeError],
  ['multitonNew', {}, TypeError],
  ['forbidCopy', 'clone', TypeError],
  ['forbidCopy', [1], TypeError],
  ['forbidCopy', new Array(1), TypeError],
  ['dispose', 1, TypeError],
  ['dispose', '', RangeError],
  ['onDisposeError', true, TypeError],
  ['max', '1', TypeError],
  ['max', 0, RangeError],
  ['max', 1.5, RangeError],
  ['max', NaN, RangeError],
  ['idleMs', 1n, TypeError],
  ['idleMs', 0, RangeError],
  ['idleMs', -1, RangeError],
  ['idleMs', NaN, RangeError],
  ['weak', 1, TypeError],
  ['global', true, TypeError],
  ['global', '', RangeError],
  ['name', 1, TypeError],
  ['name', '', RangeError],
  ['maxAgeMs', '1', TypeError],
  ['maxAgeMs', 0, RangeError],
  ['maxAgeMs', NaN, RangeError],
  ['isAlive', true, TypeError],
  ['isAlive', async () => true, TypeError],
  ['buildTimeoutMs', false, TypeError],
  ['buildTimeoutMs', -1, RangeError],
])('refuses %s: %p', (name, value, Type) => {
  const text = `multiton(Thing): ${name} must be`;
  expectRefusal(() => make(Thing, { [name]: value }), 'INVALID_OPTION', text, Type);
});

test.each(['multitonId', 'multitonNew'])('refuses a static %s that is not a function', (hook) => {
  const Odd = Object.assign(class {}, { [hook]: 'id' });
  expectRefusal(() => make(Odd), 'INVALID_OPTION', `${hook} must be a function`);
});

test('weak conflicts with dispose, also an inherited one', () => {
  expectRefusal(() => make(Thing, { weak: true, dispose: true }), 'INVALID_OPTION', 'conflicts');
  const disposing = multiton(Thing, { dispose() {} });
  expectRefusal(() => disposing.clone({ weak: true }), 'INVALID_OPTION', 'conflicts');
  expect(disposing.clone({ weak: true, dispose: false })()).toBeInstanceOf(Thing);
});

test('an option set to undefined is omitted', () => {
  const thing = multiton(Thing, { max: 1, key: undefined }).clone({ max: undefined });
  thing('a');
  thing('b');
  expect([...thing.entries()].map(([args]) => args)).toEqual([['b']]);
});

test('later edits of the options do not reach the factory', () => {
  const options = { max: 2, forbidCopy: ['copy'] };
  const thing = multiton(Thing, options);
  options.max = 1;
  options.forbidCopy.push('other');
  expect([thing(1).other, thing(2).other, thing.size]).toEqual([undefined, undefined, 2]);
});

test('a class with no usable name is still named in messages', () => {
  const Nameless = Object.defineProperty(class {}, 'name', { value: Symbol() });
  expectRefusal(() => make(Nameless, { max: '' }), 'INVALID_OPTION', 'multiton(anonymous)');
});

test('an instance that cannot be disposed is refused by the name of the method it lacks', async () => {
  expectRefusal(multiton(Object, { dispose: 'end' as any }), 'NOT_DISPOSABLE', 'no method end.');
  const bySymbol = multiton(Object, { dispose: true });
  bySymbol();
  await expect(bySymbol.drain()).rejects.toMatchObject({
    errors: [{ message: expect.stringContaining('no Symbol.asyncDispose or Symbol.dispose.') }],
  });
});
