// Middleware runs in the Edge runtime, where Node's functions exist and throw.
import * as library from 'multiton';
import * as lite from 'multiton/lite';
import job from '../job.cjs';

export async function middleware() {
  const warnings = [];
  const { warn } = console;
  console.warn = (text) => warnings.push(/MULTITON_\w+/.exec(text)?.[0]);
  library.multiton(Array)({ store: new Map() });
  console.warn = warn;
  const runtime = typeof globalThis.EdgeRuntime === 'string' ? 'edge' : 'node';
  return Response.json({ runtime, warnings, job: await job(library, lite) });
}

export const config = { matcher: '/edge' };
