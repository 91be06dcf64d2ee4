export function createModel(id) {
  return { id, isReal: true };
}
