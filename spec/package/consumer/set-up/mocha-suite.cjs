require('global-jsdom/register');
require('../set-up-suite.cjs')({ test: it, before: globalThis.before, after: globalThis.after });
