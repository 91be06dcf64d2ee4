export { isolate } from './isolate.js';
export { keep } from './keep.js';
export { override, type Fake, type FakeBuilder, type Restore } from './override.js';
export { resetAll } from './reset-all.js';
