// @vitest-environment jsdom
import { render } from '@testing-library/react';
import { createElement, useEffect } from 'react';
import { user } from './app.mjs';

test.each([1, 2])('a component holds a lease until Testing Library unmounts it (%#)', () => {
  expect(user.size).toBe(0);
  render(createElement(() => useEffect(() => user.acquire('a').release, [])));
  expect(user.stats().leases).toBe(1);
});
