import { override } from 'multiton/testing';
import { fake, mailer, user } from './app.mjs';

override(mailer, fake(user('skipped').name));
test.skip('no hook runs in this file', () => {});
