/** @jest-environment jsdom */
const { pathToFileURL } = require('node:url');
const library = require('multiton');

test('the jobs run', async () => {
  const holder = library.multiton(Array);
  expect(holder(pathToFileURL('/a'))).toBe(holder(new URL('file:///a')));
  expect(holder(globalThis.document.body)[0]).toBe(globalThis.document.body);
  await require('./testing-job.cjs')(library, require('multiton/testing'));
  expect(await require('./job.cjs')(library, require('multiton/lite'))).toBe('job done');
});
