// Builds the member in the working folder: copies src/ to dist/ and loads the result.
// Loading fails unless the member's dependencies were built first.
import { cpSync, rmSync } from "node:fs";
import { pathToFileURL } from "node:url";

rmSync("dist", { recursive: true, force: true });
cpSync("src", "dist", { recursive: true });
const built = await import(pathToFileURL("dist/index.js"));
console.log(`dist/index.js exports ${Object.keys(built).join(", ")}`);
