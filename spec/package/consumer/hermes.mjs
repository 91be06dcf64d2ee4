import * as main from 'multiton';
import * as lite from 'multiton/lite';

const sdk = {
  region: 'eu',
  connect(id) {
    return { id, region: this.region };
  },
};
function point(x) {
  this.x = x;
}
class Client {}

for (const { multiton } of [main, lite]) {
  const { region } = multiton(sdk.connect.bind(sdk))(1);
  const areBuilt = [
    multiton(point)(1) instanceof point,
    multiton(Client.bind())() instanceof Client,
  ];
  globalThis.print([region, ...areBuilt].join());
}
