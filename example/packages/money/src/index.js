const dollars = new Intl.NumberFormat("en-US", { style: "currency", currency: "USD" });

/** @type {(cents: number) => string} */
export const format = (cents) => dollars.format(cents / 100);

/** @type {(cents: number, rate: number) => number} */
export const percent = (cents, rate) => Math.round((cents * rate) / 100);
