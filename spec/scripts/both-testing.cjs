// Loads the `testing` entries of 0.2.0 and of this version, the one that the argument names first.
const { multiton } = require('multiton');

const client = multiton(() => ({ label: 'real' }));
const fake = (label) => () => ({ label });
const label = () => client().label;

async function main() {
  require(`${process.argv[2]}/testing`).override(client, fake('early'));
  const both = [require('multiton-0.2.0/testing'), require('multiton/testing')];
  const [released, current] = both;
  const seen = { madeEarly: label(), byEither: [], afterResets: [], inNestedScopes: [] };

  for (const [name, one, other] of [
    ['released', released, current],
    ['current', current, released],
  ]) {
    one.override(client, fake(name));
    seen.byEither.push(label());
    await other.resetAll();
    seen.afterResets.push(label());
    await one.isolate(async () => {
      other.override(client, fake('outer'));
      seen.inNestedScopes.push(await other.isolate(label));
    });
  }
  current.keep(current.override(client, fake('kept')));
  await current.resetAll();
  console.log(JSON.stringify({ ...seen, keptAfterReset: label() }));
}

void main();
