// A plugin for Yarn 2 and later. Its command lists the files that `yarn pack` would take, and passes
// a manifest through the hooks of the repository's own plugins. Unlike `yarn pack`, it runs no script
// and needs no install. TOWLINE_EXCHANGE names a file that holds the request, and then gets the answer.
"use strict";

module.exports = {
  name: "towline",
  factory(require) {
    const fs = require("fs");
    const { BaseCommand } = require("@yarnpkg/cli");
    const { Configuration, Project } = require("@yarnpkg/core");
    const { npath } = require("@yarnpkg/fslib");
    const { packUtils } = require("@yarnpkg/plugin-pack");

    class Describe extends BaseCommand {
      async execute() {
        const exchange = process.env.TOWLINE_EXCHANGE;
        const { dir, manifest } = JSON.parse(fs.readFileSync(exchange, "utf8"));
        const configuration = await Configuration.find(this.context.cwd, this.context.plugins);
        const { project } = await Project.find(configuration, this.context.cwd);
        const workspace = project.workspaces.find(({ cwd }) => fs.realpathSync(npath.fromPortablePath(cwd)) === fs.realpathSync(dir));
        if (!workspace) throw new Error(`${dir} is not one of Yarn's workspaces`);
        const files = await packUtils.genPackList(workspace);
        for (const [name, plugin] of configuration.plugins) {
          // The manifest already has what the built-in plugins would do to it.
          if (!this.context.plugins.plugins.has(name)) await plugin.hooks?.beforeWorkspacePacking?.(workspace, manifest);
        }
        fs.writeFileSync(exchange, JSON.stringify({ files, manifest }));
      }
    }
    Describe.paths = [["towline-describe"]];
    return { commands: [Describe] };
  },
};
