const library = require('multiton');
const testing = require('multiton/testing');

afterEach(testing.resetAll);

test('the jobs run', async () => {
  await require('./testing-job.cjs')(library, testing);
  expect(await require('./job.cjs')(library, require('multiton/lite'))).toBe('job done');
});
