import { runNode } from '../support/helpers';

test.each(['multiton-0.2.0', 'multiton'])(
  "both versions' testing entries share overrides and scopes, when %s loads first",
  (first) => {
    expect(JSON.parse(runNode('spec/scripts/both-testing.cjs', first))).toEqual({
      madeEarly: 'early',
      byEither: ['released', 'current'],
      afterResets: ['real', 'real'],
      inNestedScopes: ['outer', 'outer'],
      keptAfterReset: 'kept',
    });
  },
);
