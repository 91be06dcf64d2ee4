/** @jest-environment jsdom */
// Runs the React recipes of docs/recipes.md.
import { BroadcastChannel } from 'node:worker_threads';
import { act, Component, createElement, StrictMode, Suspense, type ReactNode } from 'react';
import { createRoot } from 'react-dom/client';
import { loadRecipe } from '../support/recipes';

// jsdom has neither `BroadcastChannel` nor `fetch`.
const fetch = jest.fn();
Object.assign(globalThis, { IS_REACT_ACT_ENVIRONMENT: true, BroadcastChannel, fetch });

class Boundary extends Component<{ children?: ReactNode }> {
  override state: { error?: Error } = {};
  static getDerivedStateFromError = (error: Error) => ({ error });
  override render = () => this.state.error?.message ?? this.props.children;
}

async function render(View: () => ReactNode) {
  const element = document.createElement('div');
  const root = createRoot(element, { onCaughtError() {} });
  const view = createElement(Suspense, { fallback: 'loading' }, createElement(View));
  await act(async () =>
    root.render(createElement(StrictMode, null, createElement(Boundary, null, view))),
  );
  return { text: element.textContent, unmount: () => act(async () => root.unmount()) };
}

test('a lease in an effect builds once under StrictMode, and ends with the component', async () => {
  const { channel, useChannel } = loadRecipe('channel');
  try {
    const { text, unmount } = await render(() => useChannel('news')?.name);
    expect([text, channel.stats()]).toMatchObject(['news', { builds: 1, hits: 1, leases: 1 }]);
    await unmount();
    expect(channel.stats().leases).toBe(0);
  } finally {
    await channel.close({ timeoutMs: 0 });
  }
});

test('a kept failure reaches the error boundary after one build, and delete retries', async () => {
  const { user, useUser } = loadRecipe('user');
  const Name = () => useUser('a').name;
  fetch.mockResolvedValue({ ok: false, status: 503 });
  expect([(await render(Name)).text, fetch.mock.calls.length]).toEqual([
    'The server answered 503',
    1,
  ]);
  fetch.mockResolvedValue({ ok: true, json: async () => ({ name: 'found' }) });
  user.delete('a');
  expect((await render(Name)).text).toBe('found');
});
