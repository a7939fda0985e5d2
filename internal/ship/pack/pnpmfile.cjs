// Passes a manifest through the beforePacking hooks of pnpmfiles. The argument names a file that
// holds the request, and then gets the answer: hooks may print, so standard output cannot carry it.
"use strict";
const fs = require("node:fs");
const { pathToFileURL } = require("node:url");

async function main(exchange) {
  let { dir, manifest, pnpmfiles } = JSON.parse(fs.readFileSync(exchange, "utf8"));
  for (const file of pnpmfiles) {
    const exported = await import(pathToFileURL(file).href);
    const hook = (exported.hooks ?? exported.default?.hooks)?.beforePacking;
    manifest = (await hook?.(manifest, dir, { log() {} })) ?? manifest;
  }
  fs.writeFileSync(exchange, JSON.stringify({ manifest }));
}

main(process.argv[2]).catch((error) => {
  console.error(String(error?.message ?? error));
  process.exit(1);
});
