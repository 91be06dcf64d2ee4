export { multiton } from './factory.js';
export { byRef } from './key/kinds.js';
export { jsonKey } from './key/json-key.js';
export { currentBuild } from './dependencies/current-build.js';
export { serializer } from './serialize/serializer.js';
export type { Registration, Registrations, Serializer } from './serialize/serializer.js';
export type * from './types/inference.js';
export type * from './types/factory.js';
