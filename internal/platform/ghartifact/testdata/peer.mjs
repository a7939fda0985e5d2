// Drives the service with GitHub's own client: it downloads the artifact "ours", and uploads theirs.txt.
import { pathToFileURL } from "node:url";

const { default: client } = await import(pathToFileURL(process.argv[2] + "/lib/artifact.js"));

const { artifact } = await client.getArtifact("ours");
const { digestMismatch } = await client.downloadArtifact(artifact.id, { path: "downloaded", expectedHash: artifact.digest });
await client.uploadArtifact("theirs", ["theirs.txt"], ".");
const { artifacts } = await client.listArtifacts();
console.log(`mismatch: ${digestMismatch}, listed: ${artifacts.map(({ name }) => name)}`);
