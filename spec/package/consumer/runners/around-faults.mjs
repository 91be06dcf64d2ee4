/* eslint-disable no-empty-pattern -- Vitest requires the pattern */
// Runs with a timeout for hooks that is far below a reset's deadline.
import { aroundEach } from 'vitest';
import { user } from './app.mjs';

const withFixture = test.extend({ fixture: [({}, provide) => provide(1), { auto: true }] });
aroundEach((runTest) => runTest());

test('leaks', () => void user.acquire('a'));
withFixture('leaks beside a fixture', () => void user.acquire('a'));
withFixture('starts clean', () => expect(user.size).toBe(0));
