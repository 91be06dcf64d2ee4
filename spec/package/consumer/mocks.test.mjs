import { multiton } from 'multiton';
import { expect, test, vi } from 'vitest';
import { createModel } from './model.mjs';

vi.mock('./model.mjs');

test('a mock is built as its implementation of the moment would be', async () => {
  expect(multiton(vi.fn(() => ({ isFake: true })))()).toEqual({ isFake: true });

  const model = multiton(createModel);
  expect(model(0)).toBeInstanceOf(createModel);
  vi.mocked(createModel).mockReturnValue({ from: 'value' }).mockReturnValueOnce({ from: 'once' });
  expect([model(1), model(2)]).toEqual([{ from: 'once' }, { from: 'value' }]);
  vi.mocked(createModel).mockResolvedValue({ from: 'promise' });
  await expect(model(3)).resolves.toEqual({ from: 'promise' });
  vi.mocked(createModel).mockImplementation(
    class {
      from = 'class';
    },
  );
  expect(model(4).from).toBe('class');
});
