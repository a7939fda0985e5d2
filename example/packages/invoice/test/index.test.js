import assert from "node:assert/strict";
import { test } from "node:test";
import { total } from "../dist/index.js";

test("adds tax to the sum of the lines", () => {
  assert.equal(total([{ cents: 250, quantity: 4 }], 10), "$11.00");
});
