import { total } from "@acme/invoice";

const SEAT_CENTS = 1200;
const TAX_RATE = 20;

/** @type {(customer: string, seats: number) => string} */
export const reminder = (customer, seats) =>
  `${customer} owes ${total([{ cents: SEAT_CENTS, quantity: seats }], TAX_RATE)} this month.`;
