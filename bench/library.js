// The library under test: this checkout's build, or the `dist` folder that `DIST` names.
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
const dist = process.env.DIST ?? '../dist';

export const { currentBuild, multiton, serializer } = require(`${dist}/cjs/index.js`);
export const lite = require(`${dist}/cjs/lite/index.js`).multiton;
