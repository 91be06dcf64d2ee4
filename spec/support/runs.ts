/** The usual count of a property test, multiplied by the environment's `RUNS_FACTOR`. */
export const runs = (usual: number) => usual * Number(process.env.RUNS_FACTOR ?? 1);
