import { parse } from 'cookie';
import Fastify from 'fastify';
import { multiton, serializer } from 'multiton';
import { Thing } from '../support/helpers';

test.each(['params', 'query'] as const)("Fastify's request.%s is plain data", async (part) => {
  const db = multiton(Thing);
  const app = Fastify().get('/:tenant', async (request) => db(request[part]).args[0].tenant);
  const url = await app.listen({ host: '127.0.0.1', port: 0 });
  const answers = [];
  for (const name of ['a', 'b', 'a', 'b']) {
    answers.push(await (await fetch(`${url}/${name}?tenant=${name}`)).text());
  }
  await app.close();
  expect([answers.join(), db.size, db.has({ tenant: 'a' })]).toEqual(['a,b,a,b', 2, true]);
});

test('parsed cookies are plain data for keys, copies and dumps', () => {
  const db = multiton(Thing);
  const { dump, load } = serializer({ db });
  const cookies = parse('tenant=a');
  const [copy] = db(cookies).args;
  expect([copy === cookies, Object.getPrototypeOf(copy), copy.tenant]).toEqual([false, null, 'a']);
  expect(load(dump(db(cookies)))).toBe(db(parse('tenant=a')));
  expect(dump(cookies)).toBe(dump({ tenant: 'a' }));
});

test('an object is data only while its prototype is empty', () => {
  const db = multiton(Thing);
  const prototype = Object.create(null);
  const make = () => Object.assign(Object.create(prototype), { host: 'a' });
  const first = db(make());
  prototype.password = 'x';
  expect(new Set([first, db(make()), db(make())]).size).toBe(3);
  expect(first.args[0].password).toBeUndefined();
  delete prototype.password;
  expect(db(make())).toBe(first);
});
