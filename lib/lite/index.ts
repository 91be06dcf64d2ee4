export { multiton, type Multiton } from './factory.js';
export { byRef } from '../key/by-ref.js';
export type * from '../types/core.js';
export type * from '../types/inference.js';
export type * from '../types/lite.js';
export type * from '../types/first-argument.js';
export type * from '../types/overloads.js';
