// Compiles a bundle of the three entries to ES5, as an application's loose preset does, and runs it.
const assert = require('node:assert');
const { readFileSync, writeFileSync } = require('node:fs');

const targets = { ie: '11' };
const compilers = {
  Babel: (code) =>
    require('@babel/core').transformSync(code, {
      presets: [['@babel/preset-env', { loose: true, targets }]],
      sourceType: 'script',
    }),
  SWC: (code) =>
    require('@swc/core').transformSync(code, {
      jsc: { loose: true, target: 'es5' },
      isModule: false,
    }),
};

const [name, bundle] = process.argv.slice(2);
const { code } = compilers[name](readFileSync(bundle, 'utf8'));
assert.match(code, /\[\]\.concat\(/);
writeFileSync('loose.out.cjs', code);
const { main, lite, testing } = require('./loose.out.cjs');

require('./testing-job.cjs')(main, testing)
  .then(() => require('./job.cjs')(main, lite))
  .then(console.log);
