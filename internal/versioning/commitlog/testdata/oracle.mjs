// Reads a list of histories, each newest commit first, and prints the release that semantic-release gives each.
// The arguments are the folders of the commit analyzer and of its preset.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

const { analyzeCommits } = await import(pathToFileURL(join(process.argv[2], "index.js")));
const releases = [];
for (const commits of JSON.parse(readFileSync(process.argv[4], "utf8"))) {
  const context = { commits, cwd: process.argv[3], logger: { log() {} } };
  releases.push((await analyzeCommits({ preset: "conventionalcommits" }, context)) ?? "none");
}
console.log(JSON.stringify(releases));
