/** Drops trailing `undefined`s, in place, since they count as omitted. */
export function trimArguments(args: unknown[]): unknown[] {
  while (args.length > 0 && args[args.length - 1] === undefined) args.pop();
  return args;
}
