import { override } from 'multiton/testing';
import { clock, fake } from './app.mjs';

override(clock, fake('set-up'));
