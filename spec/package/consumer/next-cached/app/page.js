// Next.js stops a prerender that reads `Date`.
import { multiton, withLease } from 'multiton';
import { createElement } from 'react';

const format = multiton(Intl.NumberFormat, { idleMs: 60_000, maxAgeMs: 600_000 });
const db = multiton(async (tenant) => ({ tenant }), { maxOpen: 1, buildTimeoutMs: 5_000 });

export default async function Page() {
  const dollars = () => format('en-US', { style: 'currency', currency: 'USD' });
  const tenant = await withLease(db, ['acme'], (it) => it.tenant, { label: 'page' });
  return createElement('p', null, `${dollars().format(5)} ${dollars() === dollars()} ${tenant}`);
}
