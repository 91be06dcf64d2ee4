import { currentBuild, multiton } from 'multiton';
import { Thing } from '../support/helpers';

test('restore removes an instance that was built before the module loaded, and used a fake since', () => {
  const [mailer, dispose] = [multiton(Thing), jest.fn()];
  const outbox = multiton(
    () => {
      const { use } = currentBuild();
      return { transport: () => use(mailer) };
    },
    { dispose },
  );
  const early = outbox();

  const { override }: typeof import('multiton/testing') = require('multiton/testing');
  const restore = override(mailer, () => new Thing('fake'));
  expect(early.transport().args).toEqual(['fake']);
  restore();
  expect([outbox.size, dispose.mock.calls.length]).toEqual([0, 1]);
  expect(outbox().transport().args).toEqual([]);
});
