import { user } from './app.mjs';

test('passes', () => expect(user.size).toBe(0));
test('leaks last', () => void user.acquire('a'));
