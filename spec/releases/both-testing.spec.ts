import { runNode } from '../support/helpers';

const [SECOND, THIRD, FOURTH] = ['multiton-0.2.0', 'multiton-0.3.0', 'multiton-0.4.0'];
const [FIFTH, SIXTH, CURRENT] = ['multiton-0.5.0', 'multiton-1.0.0', 'multiton'];

test.each([
  [[SECOND, CURRENT]],
  [[CURRENT, SECOND]],
  [[THIRD, CURRENT]],
  [[CURRENT, THIRD]],
  [[FOURTH, CURRENT]],
  [[CURRENT, FOURTH]],
  [[FIFTH, CURRENT]],
  [[CURRENT, FIFTH]],
  [[SIXTH, CURRENT]],
  [[CURRENT, SIXTH]],
  [[THIRD, CURRENT, FOURTH]],
  [[SECOND, FOURTH, CURRENT]],
  [[SECOND, THIRD, CURRENT]],
  [[THIRD, SECOND, CURRENT]],
  [[SECOND, CURRENT, THIRD]],
])('the testing entries of %j, loaded in that order, share overrides and scopes', (names) => {
  expect(JSON.parse(runNode('spec/scripts/both-testing.cjs', ...names))).toEqual({
    madeEarly: 'early',
    pairs: Array(names.length * (names.length - 1)).fill('plain,real,outer,real,real'),
    resets: Array(names.filter((name) => name !== SECOND).length ** 2).fill(
      'first,second,kept,real',
    ),
  });
});
