import * as library from 'multiton';
import job from '../../job.cjs';

export const dynamic = 'force-dynamic';

export async function GET() {
  return Response.json({ job: await job(library) });
}
