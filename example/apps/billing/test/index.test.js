import assert from "node:assert/strict";
import { test } from "node:test";
import { reminder } from "../dist/index.js";

test("charges for each seat", () => {
  assert.equal(reminder("Harbour Ltd", 5), "Harbour Ltd owes $72.00 this month.");
});
