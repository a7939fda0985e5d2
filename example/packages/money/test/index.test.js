import assert from "node:assert/strict";
import { test } from "node:test";
import { format, percent } from "../dist/index.js";

test("rounds a share to whole cents", () => {
  assert.equal(format(percent(999, 7.5)), "$0.75");
});
