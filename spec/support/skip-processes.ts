// For `npm run test:quick`: skips each test that starts a process, as those run the built package.
const realTest = test;

const runnerFor = (body: unknown) =>
  /\brun(Node|Script|Compiler)\b/.test(String(body)) ? realTest.skip : realTest;

Object.assign(globalThis, {
  test: Object.assign(
    (name: string, body: any, timeout?: number) => runnerFor(body)(name, body, timeout),
    realTest,
    {
      each: (table: any) => (name: string, body: any, timeout?: number) =>
        runnerFor(body).each(table)(name, body, timeout),
    },
  ),
});
