// Which factories' builders have called which others during one test. closing-order.ts acts on it.
import type { Binding, Pool } from '../protocol/protocol.js';
import { storage, waiting, type CallGraph, type Vertex } from './protocol.js';
import { realPoolOf } from './stand-ins.js';

/** The operations that give an instance. A builder that only counts or removes is built on nothing. */
const CALLS = new Set<unknown>(['recallOne', 'recall', 'get', 'acquire', 'lease', 'peek']);

function vertexOf(graph: CallGraph, real: Pool): Vertex {
  let vertex = graph.get(real);
  if (!vertex) graph.set(real, (vertex = { callees: new Map() }));
  return vertex;
}

/** The binding that serves the factory of `real`. If an instance's work has asked, it records calls. */
export function recordingCalls(binding: Binding, real: Pool): Binding {
  const { work, caller } = storage.getStore() ?? {};
  const graph = work?.test.calls;
  if (!graph || !work.pool) return binding;
  const from = realPoolOf(work.pool);
  const record = (): void => {
    for (const teardown of waiting) teardown.onCalled?.(work, real, caller);
    if (!caller) return;
    const [{ callees }, callee] = [vertexOf(graph, from), vertexOf(graph, real)];
    callees.set(callee, caller === 'builder' || !!callees.get(callee));
  };
  const pool = new Proxy(binding.pool, {
    get(target, name): unknown {
      if (CALLS.has(name)) record();
      const member: unknown = Reflect.get(target, name);
      return typeof member === 'function' ? member.bind(target) : member;
    },
  });
  return { pool, recipe: binding.recipe };
}

/** What a depth-first search reaches from these, in the order in which it leaves them, with the callers. */
function search(roots: Vertex[]): { postorder: Vertex[]; callers: Map<Vertex, Vertex[]> } {
  const postorder: Vertex[] = [];
  const callers = new Map<Vertex, Vertex[]>();
  const stack: [Vertex | undefined, Iterator<Vertex, undefined>][] = [[undefined, roots.values()]];
  while (stack.length > 0) {
    const [caller, callees] = stack.at(-1)!;
    const { value: callee } = callees.next();
    if (!callee) {
      stack.pop();
      if (caller) postorder.push(caller);
      continue;
    }
    if (!callers.has(callee)) {
      callers.set(callee, []);
      stack.push([callee, callee.callees.keys()]);
    }
    if (caller) callers.get(callee)!.push(caller);
  }
  return { postorder, callers };
}

/**
 * The strongly connected components that these reach, by Kosaraju's algorithm: factories that called
 * each other are in one. Callers come before their callees.
 */
export function componentsFrom(roots: Vertex[]): Vertex[][] {
  const { postorder, callers } = search(roots);
  const unassigned = new Set(postorder);
  const components: Vertex[][] = [];
  for (const first of postorder.reverse()) {
    if (!unassigned.delete(first)) continue;
    const component = [first];
    for (const member of component) {
      for (const caller of callers.get(member)!)
        if (unassigned.delete(caller)) component.push(caller);
    }
    components.push(component);
  }
  return components;
}
