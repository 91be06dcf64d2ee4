// Loads the `testing` entries that the arguments name, in that order. One is this version's.
const { setImmediate } = require('node:timers/promises');
const { multiton } = require('multiton');

const client = multiton(() => ({ label: 'real' }));
const fake = (label) => () => ({ label });
const label = () => client().label;

async function main() {
  const names = process.argv.slice(2);
  require(`${names[0]}/testing`).override(client, fake('early'));
  const all = names.map((name) => require(`${name}/testing`));
  const seen = { madeEarly: label(), pairs: [] };

  for (const one of all) {
    for (const other of all.filter((it) => it !== one)) {
      one.override(client, fake('plain'));
      const labels = [label()];
      await other.resetAll();
      labels.push(label());
      await one.isolate(async () => {
        other.override(client, fake('outer'));
        labels.push(await other.isolate(label));
        await other.resetAll();
        labels.push(label());
        await client.close();
        await other.resetAll();
        labels.push(label());
      });
      seen.pairs.push(labels.join());
    }
  }

  // 0.2.0 has no `keep`, and restores before it drains.
  const newer = all.filter(({ keep }) => keep);
  seen.resets = [];
  for (const one of newer) {
    for (const other of newer) {
      const labels = [];
      const restore = one.keep(one.override(client, fake('kept')));
      one.override(client, fake('first'));
      multiton(Object, { dispose: () => setImmediate().then(() => labels.push(label())) })();
      const reset = other.resetAll();
      one.override(client, fake('second'));
      await reset;
      labels.push(label());
      await other.resetAll();
      labels.push(label());
      restore();
      seen.resets.push([...labels, label()].join());
    }
  }
  console.log(JSON.stringify(seen));
}

void main();
