import { runInNewContext } from 'node:vm';
import { multiton } from 'multiton';
import { expectRefusal, Thing } from '../support/helpers';

/** Source text as a package ships it, which no compiler of ours has rewritten. */
const evaluate = (source: string) => new Function(`return ${source}`)();

describe('a factory that is declared with function', () => {
  const body = 'return { ask() { return 1; }, gotNew: new.target !== undefined };';

  test.each([
    ['named', evaluate(`function createModel() { ${body} }`)],
    ['anonymous', evaluate(`function () { ${body} }`)],
    ['minified', evaluate('function e(){return{gotNew:!!new.target}}')],
    ['commented', evaluate(`function make() { /* call this once */ ${body} }`)],
    ['from another realm', runInNewContext(`(function make() { ${body} })`)],
  ])('is called: %s', (_, make) => {
    const model: any = multiton(make);
    const built = [model(), new model(1), model.create(), model.clone()()];
    expect(built.map(({ gotNew }) => gotNew)).toEqual([false, false, false, false]);
  });

  test('is refused when it finds nothing, as an arrow is', () => {
    const rows = new Map([['ada', { id: 1 }]]);
    function find(id: string) {
      return rows.get(id)!;
    }
    const user = multiton(find);
    expect(user('ada')).toBe(rows.get('ada'));
    expectRefusal(() => user('nobody'), 'INVALID_INSTANCE', 'no object');
    expect(user.size).toBe(1);
  });
});

test.each([
  ['a capital', 'function Client(a) { return a; }'],
  ['a capital after an underscore', 'function _Client(a) { return a; }'],
  ['minified', 'function e(t){return this.t=t,t}'],
  ['a guard by instanceof', 'function e(t){if(!(this instanceof e))return 1}'],
  ['a guard by new.target', 'function e(t){if(!new.target)return 1}'],
  ['empty', 'function e() {}'],
  ['an early return', 'function e(t) { if (t) return; }'],
  ['anonymous', 'function (t) { this.t = t; }'],
  ['bound', '(function e(t) { return t; }).bind(null)'],
  ['methods', '((e) => (e.prototype.run = () => {}, e))(function (t) { return t; })'],
  [
    'a parent',
    '((e) => (Object.setPrototypeOf(e.prototype, Date.prototype), e))(function (t) { return t; })',
  ],
  ['a new prototype', 'Object.assign(function (t) { return t; }, { prototype: { run() {} } })'],
  ['a minified class', 'class e { static make() { return 1; } }'],
])('an old-style constructor gets new: %s', (_, source) => {
  const Class = evaluate(source);
  expect((multiton(Class) as any)(1) instanceof Class).toBe(true);
});

test.each([null, undefined])('a constructor whose prototype is %p gets new', (prototype) => {
  const Class = evaluate('function Client() { this.gotNew = !!new.target; }');
  expect((multiton(Object.assign(Class, { prototype })) as any)().gotNew).toBe(true);
});

test.each([
  ['an arrow', '() => ({ isBuilt: true })'],
  ['a method', '({ Make() { return { isBuilt: true }; } }).Make'],
  ['a bound arrow', '(() => ({ isBuilt: true })).bind(null)'],
])('%s is called, also if it has been given a prototype', (_, source) => {
  const make = Object.assign(evaluate(source), { prototype: { run() {} } });
  expect((multiton(make) as any)()).toEqual({ isBuilt: true });
});

describe('a mock', () => {
  test('is built as its implementation of the moment would be', () => {
    const mock = jest.fn();
    const client: any = multiton(mock);
    expect(client('none') instanceof mock).toBe(true);
    mock.mockImplementation(() => undefined);
    expectRefusal(() => client('arrow'), 'INVALID_INSTANCE', 'no object');
    mock.mockImplementation(function (this: any) {
      this.isBuilt = true;
    });
    expect(client('constructor').isBuilt).toBe(true);
  });

  test('does not decide for a class that extends it', () => {
    const Mock: any = jest.fn(() => new Thing('mocked'));
    expect((multiton(class extends Mock {}) as any)().args).toEqual(['mocked']);
  });
});
