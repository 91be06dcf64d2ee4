// The fake timers that the argument names are installed before the library loads, and never tick.
import { mock } from 'node:test';
import sinon from 'sinon';

if (process.argv[2] === 'Sinon') sinon.useFakeTimers({ toNotFake: ['nextTick'] });
else mock.timers.enable();
const { multiton } = await import('multiton');
const { resetAll } = await import('multiton/testing');

const messageOf = (reset) => reset.catch(({ message }) => message);
multiton(Object, { name: 'leased' }).acquire();
const lease = await messageOf(resetAll());
void multiton(() => new Promise((resolve) => setTimeout(resolve, 1)), { name: 'hung' })();
console.log(JSON.stringify([lease, await messageOf(resetAll({ timeoutMs: 20 }))]));
