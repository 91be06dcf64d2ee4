export { multiton } from './factory.js';
export { byRef } from './key/by-ref.js';
export { jsonKey } from './key/json-key.js';
export type * from './inference.js';
export type * from './types.js';
