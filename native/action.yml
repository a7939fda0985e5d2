name: Towline (native)
description: Towline on the runner's own toolchain, for Linux, macOS and Windows.

inputs:
  command:
    description: What to do. `ci` finds the affected members, checks the workspace and runs the scripts; `affected` and `check` do only that part. `report` merges the results of shards. `publish` uploads the versions that the registries lack. `bundle` writes a folder that deploys on its own for each `member`. `release` keeps a release pull request open, and publishes once it is merged. `auto` is `publish` on a pushed tag or a published release, else `ci`.
    default: auto
  scripts:
    description: The members' scripts to run, in order, separated by commas or lines. Empty runs what the root's `build` and `test` run, for the affected members; `publish` and `release` then run only the build.
  prerequisites:
    description: Scripts to run first in the members that the selected ones depend on, as their `build` is, separated by commas or lines.
  working-directory:
    description: The workspace's root, or a folder in it.
    default: .
  github-token:
    description: The token for the comment, for GitHub releases and for fetching the base. The comment needs write permission for pull requests, and a release for contents.
    default: ${{ github.token }}
  base:
    description: The branch, tag or commit to compare with. By default it comes from the event.
  install:
    description: Whether to install dependencies with the repository's manager, `true` or `false`. `auto` installs when there is work to run and nothing is installed. `needed` is like `auto`, but installs only what the tasks need, where the manager can. Where every task is a cache hit, `needed` installs nothing, and nor does `auto` in the last step of a job.
    default: auto
  node-version:
    description: The Node.js to install and run scripts with, such as `22`, `20.11.1` or `lts/*`. It is fetched from the npm registry where the installed version differs. In the container it comes by default from `devEngines.runtime`, .nvmrc or .node-version.
  comment:
    description: Whether to keep one comment on the pull request up to date.
    default: "true"
  comment-key:
    description: Keeps apart the comments of several jobs, such as those of a matrix. By default it is derived from the workflow, the job and the inputs that choose the work.
  concurrency:
    description: How many tasks run at once. By default, one for each processor.
  filter:
    description: Selectors in pnpm's syntax that narrow the affected members, or those that `publish` and `release` upload, separated by commas or lines.
  include-workspace-root:
    description: Whether the root counts as a member.
    default: "false"
  shard:
    description: Which part of the members this step takes, as `I/N` or as the `shard` of a plan's matrix. A shard writes no comment unless it has a `comment-key`.
  shards:
    description: For `affected`, the most parts in the `matrix` output, which are balanced by time. The step then leaves the comment to `report`.
  plan:
    description: For `report`, the `plan` output of the step that planned the shards. The results then come from the run's artifacts, except on GitHub Enterprise Server.
  results:
    description: For `report`, the result files of the plan and the shards, or folders that hold them, relative to the job's workspace.
    default: towline-results
  timeout:
    description: When to end the tasks, in minutes or as a duration such as `90s` or `1h30m`. The report is still written. By default there is no limit.
  bail:
    description: Whether to stop at the first task that fails.
    default: "false"
  cache:
    description: Whether to use the task cache. It holds the scripts that `cache` in towline.json names, and for `ci` the tasks that turbo.json, nx.json or pnpm's tasks cache.
    default: "true"
  cache-dir:
    description: The task cache's folder, from the working directory. By default it is .towline/cache under the workspace's root.
  cache-size:
    description: The most that the task cache keeps, such as 500MB. By default it is 1GB.
  remote-cache:
    description: "Where jobs share the task cache: `github`, `turborepo` or `off`. `auto` is GitHub's cache service, except for `publish`, `release` and `bundle`."
    default: auto
  registry:
    description: The URL of the npm registry to publish to. By default it comes from `publishConfig` and the package manager's settings.
  npm-token:
    description: A token for staging, or for a registry without trusted publishing. Leave it out for trusted publishing, or where an .npmrc has the credentials.
  jsr-token:
    description: The token for JSR. Leave it out where the package is linked to the repository and the job may write an id-token.
  dist-tag:
    description: The dist-tag for every version. By default it is `latest`, except for a prerelease or a backport.
  dry-run:
    description: Whether `publish` and `release` stop after building, packing and checking, with nothing uploaded or proposed.
    default: "false"
  review-packages:
    description: Whether `ci` and `release` pack what would be published, check it, and compare it with the latest published version. Nothing is uploaded.
    default: "false"
  stage:
    description: Whether to stage the versions on npm, for a person to approve.
    default: "false"
  version-from-tag:
    description: Whether the packed manifests take their version from the git tag.
    default: "false"
  github-release:
    description: Whether to make a GitHub release, with the changelog's section, after publishing.
    default: "true"
  member:
    description: The services to bundle, by name or folder, separated by commas or lines. `affected` alone means the affected private members that nothing depends on. By default it is the member that holds `working-directory`. For `publish` and `release`, the members to upload.
  out:
    description: The bundle's folder, relative to `working-directory`. With several members, or `affected`, each gets a folder in it.
    default: bundle
  production:
    description: Whether a bundle leaves out dev dependencies, and the members that only they need.
    default: "false"
  build:
    description: Whether `bundle`, `publish` and `release` run build scripts. By default `bundle` builds the members that a service needs.
    default: "true"
  build-service:
    description: Whether `bundle` builds the service too, and keeps its `dist` folder.
    default: "false"
  allow-inexact:
    description: Whether `bundle` accepts a version that it cannot pin, or a patch that it cannot carry.
    default: "false"

outputs:
  affected:
    description: The affected members' names as a JSON array, dependencies first. A member without a name is given by its folder.
  affected-dirs:
    description: The affected members' folders as a JSON array, relative to the workspace's root.
  any-affected:
    description: "`true` if any member is affected, else `false`. With `shards`, also `true` if only the root has work."
  bundles:
    description: What `bundle` wrote, as a JSON array of `name` and `dir`, for a matrix's `include`. `dir` is relative to the job's workspace. It is `[]` where there is no bundle, also when the step fails.
  matrix:
    description: A job matrix with the `name` and `dir` of each affected member. Guard the job with `any-affected`, since GitHub refuses an empty matrix. Above 256 members an entry stands for several, which it lists in `dirs`. With `shards`, each entry is instead a part, with `shard`, `index` and the count of its `members`.
  plan:
    description: With `shards`, the id of the plan, for the `plan` input of `report`.
  published:
    description: What this run published, as a JSON array of `name`, `version` and `registry`. It is set also when the step fails, and is `[]` where nothing was published.
  release-pr:
    description: The number of the release pull request that `release` leaves open, or nothing.
  result-file:
    description: The path of a file with the whole result as JSON. From the container it is relative to the job's workspace.

runs:
  using: node24
  main: launch.mjs
