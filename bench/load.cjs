// Requires one library in a new process, and prints the time as JSON.
const { resolve } = require('node:path');

const dist = resolve(__dirname, process.env.DIST ?? '../dist');
const ours = { multiton: 'cjs/index.js', 'multiton/lite': 'cjs/lite/index.js' }[process.argv[2]];
// Resolved beforehand for all alike, since only the peer is found through node_modules.
const path = require.resolve(ours ? resolve(dist, ours) : process.argv[2]);

const start = process.hrtime.bigint();
require(path);
console.log(JSON.stringify({ time: Number(process.hrtime.bigint() - start) }));
