import { Trie } from '@wry/trie';
import stableStringify from 'fast-json-stable-stringify';
import lodashMemoize from 'lodash.memoize';
import { LRUCache } from 'lru-cache';
import memoize from 'memoize';
import memoizee from 'memoizee';
import { memoize as microMemoize } from 'micro-memoize';
import { serialize } from 'ohash';
import { currentBuild, lite, multiton } from './library.js';

const MAX = 2048;
const HOUR = 3_600_000;
// A resolution of 0 makes lru-cache read the clock at each call, as multiton does.
const TTL = { max: MAX, ttl: HOUR, ttlResolution: 0 };

const builderOf =
  (Class) =>
  (...args) =>
    new Class(...args);

const keyedMap = (toKey) => (Class) => {
  const cache = new Map();
  return (...args) => {
    const key = toKey(args);
    let instance = cache.get(key);
    if (instance === undefined) cache.set(key, (instance = new Class(...args)));
    return instance;
  };
};

const byFirstArgument = (Class, cache) => (key) => {
  let instance = cache.get(key);
  if (instance === undefined) cache.set(key, (instance = new Class(key)));
  return instance;
};

/** The cheapest key that is right for a workload, or nothing where the lone argument serves. */
function resolverFor({ arity, hasObjects }) {
  if (hasObjects) return (...args) => JSON.stringify(args);
  if (arity === 3) return (first, second, third) => `${first}|${second}|${third}`;
}

/** Each takes a class and a workload, and gives a function from arguments to an instance. */
export const peers = {
  'lodash.memoize': (Class, workload) => lodashMemoize(builderOf(Class), resolverFor(workload)),
  memoize(Class, workload) {
    const resolver = resolverFor(workload);
    const cacheKey = workload.hasObjects
      ? JSON.stringify
      : resolver && ((args) => resolver(...args));
    return memoize(builderOf(Class), { cacheKey });
  },
  memoizee: (Class, { arity, hasObjects }) =>
    memoizee(
      builderOf(Class),
      hasObjects
        ? { length: arity, normalizer: (args) => JSON.stringify([...args]) }
        : { length: arity, primitive: true },
    ),
  'micro-memoize': (Class, { hasObjects }) =>
    microMemoize(builderOf(Class), {
      maxSize: MAX,
      transformKey: hasObjects ? (args) => [JSON.stringify(args)] : undefined,
    }),
  '@wry/trie'(Class, { hasObjects }) {
    if (!hasObjects) {
      const trie = new Trie(false, (args) => new Class(...args));
      return (...args) => trie.lookupArray(args);
    }
    // It compares objects by identity, so they have to become text.
    const trie = new Trie(false, () => ({ instance: undefined }));
    return (...args) => (trie.lookup(JSON.stringify(args)).instance ??= new Class(...args));
  },
  'Map + JSON.stringify': keyedMap(JSON.stringify),
  'Map + fast-json-stable-stringify': keyedMap(stableStringify),
  'Map + ohash': keyedMap(serialize),
};

const idOf = (tenant) => tenant.id;
const lowerCase = (name) => name.toLowerCase();
const isAlive = (instance) => !instance.isClosed;

function checkedMemoize(Class) {
  const get = lodashMemoize(builderOf(Class));
  return (key) => {
    const instance = get(key);
    if (isAlive(instance)) return instance;
    get.cache.delete(key);
    return get(key);
  };
}

const weakMap = (Class) => {
  const refs = new Map();
  return (key) => {
    let instance = refs.get(key)?.deref();
    if (instance === undefined) refs.set(key, new WeakRef((instance = new Class(key))));
    return instance;
  };
};

function withDependency(Class) {
  const dependency = multiton(Class);
  return multiton((key) => new Class(currentBuild().use(dependency, key)));
}

/** Each option, and what a user would write by hand in its place. */
const withOptions = {
  'multiton with key': (Class) => multiton(Class, { key: idOf }),
  'lodash.memoize with a resolver': (Class) => lodashMemoize(builderOf(Class), idOf),
  'multiton with isAlive': (Class) => multiton(Class, { isAlive }),
  'lodash.memoize with a check': checkedMemoize,
  'multiton with buildTimeoutMs': (Class) => multiton(Class, { buildTimeoutMs: HOUR }),
  'multiton with use': withDependency,
  'multiton with weak': (Class) => multiton(Class, { weak: true }),
  'Map of WeakRefs': weakMap,
  'multiton with four options': (Class) =>
    multiton(Class, {
      multitonNew(name) {
        return new this(name);
      },
      key: lowerCase,
      dispose() {},
      max: MAX,
    }),
  'lru-cache with that key'(Class) {
    const get = byFirstArgument(Class, new LRUCache({ max: MAX, dispose() {} }));
    return (name) => get(lowerCase(name));
  },
};

/** These take only the keys of one workload, and so cannot be warmed with others. */
export const specialists = Object.keys(withOptions);

export const contestants = {
  ...withOptions,
  multiton: (Class) => multiton(Class),
  'multiton/lite': (Class) => lite(Class),
  'multiton with max': (Class) => multiton(Class, { max: MAX }),
  'multiton with idleMs': (Class) => multiton(Class, { idleMs: HOUR }),
  'multiton with maxAgeMs': (Class) => multiton(Class, { maxAgeMs: HOUR }),
  'lru-cache with ttl': (Class) => byFirstArgument(Class, new LRUCache(TTL)),
  'lru-cache with updateAgeOnGet': (Class) =>
    byFirstArgument(Class, new LRUCache({ ...TTL, updateAgeOnGet: true })),
  'bare Map': (Class) => byFirstArgument(Class, new Map()),
  'lru-cache': (Class) => byFirstArgument(Class, new LRUCache({ max: MAX })),
  ...peers,
};
