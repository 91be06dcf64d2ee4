import { runNode } from './project';

test("under Vite's module reload, global needs a key to survive a callback", () => {
  expect(JSON.parse(runNode('reload.mjs'))).toEqual({
    sizes: [6, 1],
    edits: [5, 0],
    isCurrent: false,
    afterDrain: 5,
  });
});
