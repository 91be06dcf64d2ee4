import { money } from 'money';

const dollars = money('en-US', { style: 'currency', currency: 'USD' });
const isShared = dollars === money('en-US', { currency: 'USD', style: 'currency' });
// @ts-expect-error: the declarations know the styles
money.has('en-US', { style: 'fancy' });

document.body.textContent = `${dollars.format(5)} ${isShared}`;
