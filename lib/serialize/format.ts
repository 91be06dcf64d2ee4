/** The version that `dump` writes. docs/serialization.md describes it. */
export const VERSION = 1;

/** The most arguments of one instance. A call spreads them, so more could overflow the stack. */
export const MAX_ARGUMENTS = 65_535;

/**
 * A value in a dump. Every array is a tag and its content, the user's own arrays too, so no data
 * can pass for a tag.
 */
export type Node = null | boolean | number | string | Node[] | { [name: string]: Node };

/** A pooled instance. Its `args` refer only to instances that stand before it. */
export interface InstanceNode {
  name: string;
  args: Node[];
  state?: Node;
}

/** A whole dump. */
export interface Document {
  multiton: number;
  instances: InstanceNode[];
  value: Node;
}
