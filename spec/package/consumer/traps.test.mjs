// The traps of the manual that show in Vitest, each with its way out.
import { multiton } from 'multiton';
import { isolate, override, resetAll } from 'multiton/testing';
import { afterAll, afterEach, beforeEach, describe, expect, onTestFinished, test } from 'vitest';

const db = multiton(() => ({ name: 'real' }));

const withLease = test.extend({
  // eslint-disable-next-line no-empty-pattern -- Vitest requires the pattern
  leased: async ({}, provide) => {
    const { instance, release } = db.acquire();
    await provide(instance);
    release();
  },
});

describe.each([
  ['afterEach', afterEach, 'ERR_MULTITON_LEAK'],
  ['onTestFinished', (reset) => beforeEach(() => onTestFinished(reset)), 'clean'],
])('a reset in %s', (_, register, expected) => {
  const outcomes = [];
  register(() =>
    resetAll().then(
      () => outcomes.push('clean'),
      ({ code }) => outcomes.push(code),
    ),
  );
  afterAll(() => expect(outcomes).toEqual([expected, expected, expected]));
  const expectOneLease = () => expect(db.stats().leases).toBe(1);

  withLease("meets a fixture's lease", ({ leased }) => expect(leased).toBe(db()));

  describe('with a lease from beforeEach', () => {
    beforeEach(() => db.acquire().release);
    test('meets that', expectOneLease);
  });

  test('meets a lease that onTestFinished releases', () => {
    onTestFinished(db.acquire().release);
    expectOneLease();
  });
});

const withScope = test.extend({
  // eslint-disable-next-line no-empty-pattern -- Vitest requires the pattern
  faked: ({}, provide) =>
    isolate(() => {
      override(db, () => ({ name: 'fake' }));
      return provide(db());
    }),
});

withScope("isolate in a fixture does not reach the test's body", ({ faked }) => {
  expect([faked.name, db().name]).toEqual(['fake', 'real']);
});

describe('close in a hook', () => {
  const [bare, wrapped] = [db.clone(), db.clone()];

  describe('as it is', () => {
    afterEach(bare.close);
    withLease.fails('fails the test', () => expect(bare()).toBeDefined());
  });

  describe('in an arrow', () => {
    afterEach(() => wrapped.close());
    afterAll(() => expect(wrapped).toThrow('closed'));
    withLease('works', () => expect(wrapped()).toBeDefined());
  });
});

describe.each([
  ['returns the restore function', 'real', () => override(db, () => ({ name: 'fake' }))],
  ['has braces', 'fake', () => void override(db, () => ({ name: 'fake' }))],
])('a beforeEach that %s', (_, expected, hook) => {
  const seen = [];
  beforeEach(() => onTestFinished(resetAll));
  beforeEach(hook);
  afterAll(() => expect(seen).toEqual([expected]));
  test(`leaves the reset's disposals the ${expected} thing`, () => {
    expect(multiton(Object, { dispose: () => seen.push(db().name) })()).toEqual({});
  });
});
