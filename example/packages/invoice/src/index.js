import { format, percent } from "@acme/money";

/** @type {(lines: { cents: number, quantity: number }[], taxRate: number) => string} */
export function total(lines, taxRate) {
  const net = lines.reduce((sum, line) => sum + line.cents * line.quantity, 0);
  return format(net + percent(net, taxRate));
}
