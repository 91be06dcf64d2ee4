// The library under test: this checkout's build, or the `dist` folder that `DIST` names.
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
const dist = process.env.DIST ?? '../dist';

const pathOf = (entry) => require.resolve(`${dist}/cjs/${entry}.js`);

export const { currentBuild, inspect, multiton, serializer, withLease } = require(pathOf('index'));
export const lite = require(pathOf('lite/index')).multiton;
/** Loading it routes every call through the test scopes, so only one job does. */
export const loadTesting = () => require(pathOf('testing/index'));
