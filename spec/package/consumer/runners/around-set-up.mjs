// A user's set-up file that is listed before the library's.
import { withLease } from 'multiton';
import { aroundEach } from 'vitest';
import { user } from './app.mjs';
import './early-override.mjs';

const connection = user.clone();
aroundEach((runTest) => withLease(connection, [], runTest));
