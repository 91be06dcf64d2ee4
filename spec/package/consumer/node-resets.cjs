require('./resets-suite.cjs')(require('node:test'));
