const library = require('multiton');

require('./testing-job.cjs')(library, require('multiton/testing'))
  .then(() => require('./job.cjs')(library, require('multiton/lite')))
  .then(console.log);
