export { multiton } from './factory.js';
export { byRef } from '../key/by-ref.js';
export type * from '../types/core.js';
export type * from '../types/inference.js';
export type * from '../types/lite.js';
