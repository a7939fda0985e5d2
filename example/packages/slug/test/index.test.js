import assert from "node:assert/strict";
import { test } from "node:test";
import { slug } from "../dist/index.js";

test("drops accents and punctuation", () => {
  assert.equal(slug("Crème brûlée, again!"), "creme-brulee-again");
});
