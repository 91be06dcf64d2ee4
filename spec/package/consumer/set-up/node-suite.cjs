require('./node.cjs');
require('global-jsdom/register');
const { after, afterEach, before, test } = require('node:test');
const { cleanup } = require('@testing-library/react');

afterEach(cleanup);
require('../set-up-suite.cjs')({ test, before, after });
