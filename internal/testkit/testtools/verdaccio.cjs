// Serves a registry from the working folder and prints its port. It ends, and removes the folder,
// when standard input closes, so it cannot outlive a test process that crashes or is killed.
const fs = require("node:fs");
const path = require("node:path");

const folder = process.cwd();
process.on("exit", () => fs.rmSync(folder, { recursive: true, force: true }));
process.on("SIGINT", () => process.exit());
process.stdin.on("end", () => process.exit()).resume();

require(process.argv[1])
  .runServer({
    configPath: path.join(folder, "config.yaml"),
    self_path: folder,
    storage: path.join(folder, "storage"),
    auth: { htpasswd: { file: path.join(folder, "htpasswd"), algorithm: "bcrypt", rounds: 4 } },
    uplinks: {},
    packages: { "**": { access: "$all", publish: "$authenticated", unpublish: "$authenticated" } },
    web: { enable: false },
    log: { type: "stdout", format: "json", level: "fatal" },
  })
  .then((server) => server.listen(0, "127.0.0.1", () => console.log(`port ${server.address().port}`)));
