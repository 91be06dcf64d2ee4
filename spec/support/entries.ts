import * as library from 'multiton';

/** Whether spec/lite/shared.spec.ts is running the file, with `multiton/lite` as the library. */
export const isLite = !('serializer' in library);

/** Marks, in a file that both entries run, the tests or assertions that need the main one. */
export function inMain(run: () => void) {
  if (!isLite) run();
}

/** Whether a value has only primitives, arrays, plain objects and Dates, within the depth that lite takes. */
export function isLiteData(value: any, depth = 0): boolean {
  if (typeof value !== 'object' || value === null) return true;
  const tag = Object.prototype.toString.call(value);
  if (tag === '[object Date]') return true;
  if (depth >= 64 || !(tag === '[object Object]' || Array.isArray(value))) return false;
  return Reflect.ownKeys(value).every(
    (name) => typeof name === 'string' && isLiteData(value[name], depth + 1),
  );
}

/** The samples whose data the running entry compares by value. */
export function supported<Sample>(
  samples: Record<string, Sample>,
  dataOf: (sample: Sample) => unknown,
) {
  return Object.entries(samples).filter(([, sample]) => !isLite || isLiteData(dataOf(sample)));
}
