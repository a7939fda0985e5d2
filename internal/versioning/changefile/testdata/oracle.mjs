// Runs the `version` command of the Changesets in argv[2] once for each line of input, and answers each with a line.
import { writeSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";

let printed = "";
process.stdout.write = process.stderr.write = (text) => Boolean((printed += text));

const { version } = await import(pathToFileURL(join(process.argv[2], "dist/version.mjs")));
for await (const line of createInterface({ input: process.stdin })) {
  printed = "";
  const failure = await version({ ...JSON.parse(line), allowNoChanges: true }).then(
    () => "",
    (error) => `${error.stack}\n${printed}`,
  );
  writeSync(1, JSON.stringify(failure) + "\n");
}
