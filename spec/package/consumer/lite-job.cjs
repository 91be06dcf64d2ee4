function codeOf(call) {
  try {
    call();
  } catch ({ code }) {
    return code;
  }
}

/** The job of `multiton/lite`, with nothing that only one runtime has. */
module.exports = async function liteJob({ multiton, byRef }, check) {
  const format = multiton(Intl.NumberFormat);
  const euros = format('de-DE', { style: 'currency', currency: 'EUR' });
  check(format('de-DE', { currency: 'EUR', style: 'currency' }) === euros, 'order is ignored');
  check(format('de-DE', { style: 'currency', currency: 'USD' }) !== euros, 'values count');

  const client = multiton(async (...args) => ({ args }));
  const [first, second] = await Promise.all([client([{ a: 1 }]), client([{ a: 1 }])]);
  check(first === second && client.delete([{ a: 1 }]), 'one build serves equal data');
  check((await client(byRef({}))) !== (await client(byRef({}))), 'byRef gives identity');
  check(client(new Date(0)) === client(new Date(0)), 'a Date goes by its time');
  check(client(new Date(0)) !== client(new Date(1)), 'other times differ');
  for (const value of [new URL('https://example.com'), /a/, new Map(), new Uint8Array(1)]) {
    check(codeOf(() => client(value)) === 'ERR_MULTITON_INVALID_ARGUMENT', 'other data is refused');
  }
};
