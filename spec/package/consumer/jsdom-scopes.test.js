/** @jest-environment jsdom */
test('isolate works', () =>
  require('./testing-job.cjs')(require('multiton'), require('multiton/testing')));
