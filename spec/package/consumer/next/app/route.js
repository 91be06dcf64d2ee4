import * as library from 'multiton';
import * as lite from 'multiton/lite';
import job from '../../job.cjs';

export const dynamic = 'force-dynamic';

export async function GET() {
  return Response.json({ job: await job(library, lite) });
}
