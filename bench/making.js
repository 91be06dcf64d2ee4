// Measures making a factory of an arrow and calling it once, as a cache per request does.
import assert from 'node:assert/strict';
import memoize from 'memoize';
import { contestants } from './contestants.js';
import { Client, nanosecondsPerCall, warmWithOtherWork } from './harness.js';
import { lite } from './library.js';

const [name] = process.argv.slice(2);
const make = { 'multiton/lite': lite, memoize }[name];
const CALLS = 1000;

function batch() {
  for (let call = 0; call < CALLS; call++) {
    assert.ok(make((locale) => new Client(locale))('en') instanceof Client);
  }
}

warmWithOtherWork(contestants[name]);
console.log(JSON.stringify({ time: nanosecondsPerCall(batch, CALLS) }));
