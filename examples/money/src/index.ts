// multiton is only a dev dependency, so tsdown copies it into the code and the declarations.
// Run `npm install && npm pack` in this package's folder.
import { multiton } from 'multiton/lite';

// Without these, your users could not export a factory that they derive from yours.
export type { ExactFactory, Factory } from 'multiton/lite';

export class Currency {
  constructor(readonly code: string) {}

  format(amount: number, locale = 'en-US'): string {
    return amount.toLocaleString(locale, { style: 'currency', currency: this.code });
  }
}

/** A currency that is worth a fixed amount of another. */
export class PeggedCurrency extends Currency {
  constructor(
    code: string,
    readonly anchor: Currency,
    readonly rate: number,
  ) {
    super(code);
  }
}

/** One `Currency` per code, so that users can compare them with `===`. */
export const currency = /* @__PURE__ */ multiton(Currency);

/** One `PeggedCurrency` per code, anchor and rate. */
export const peggedCurrency = /* @__PURE__ */ currency.extend(PeggedCurrency);
