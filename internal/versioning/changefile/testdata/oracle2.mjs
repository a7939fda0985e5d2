// As oracle.mjs, for Changesets 2. Its command cannot be imported, so this calls the libraries that the command calls.
import { writeSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { createInterface } from "node:readline";

let printed = "";
process.stdout.write = process.stderr.write = (text) => Boolean((printed += text));

const require = createRequire(join(process.argv[2], "package.json"));

async function version({ cwd, snapshot }) {
  const packages = await require("@manypkg/get-packages").getPackages(cwd);
  const config = await require("@changesets/config").read(cwd, packages);
  const files = await require("@changesets/read").default(cwd);
  const pre = await require("@changesets/pre").readPreState(cwd);
  if (files.length === 0 && pre?.mode !== "exit") return;
  const plan = require("@changesets/assemble-release-plan").default(files, packages, config, pre, snapshot && { tag: snapshot });
  await require("@changesets/apply-release-plan").default(plan, packages, config, snapshot, process.argv[2]);
}

for await (const line of createInterface({ input: process.stdin })) {
  printed = "";
  const failure = await version(JSON.parse(line)).then(
    () => "",
    (error) => `${error.stack}\n${printed}`,
  );
  writeSync(1, JSON.stringify(failure) + "\n");
}
