// Loads the library during the first request, as the bundles of some frameworks do.
export default {
  fetch: async (...args) => (await import('./worker.mjs')).default.fetch(...args),
};
