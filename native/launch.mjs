// Gets the action's program for this runner, and runs it. This is a JavaScript action because the runner
// gives the token for its cache and artifact services to no step of a composite one.
//
// Only a release commit has download-url and checksums.txt beside this file, so the files decide whether
// the program is downloaded or built, not the ref: a full version, v1 and a commit's id all download.
import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import process from "node:process";

const here = import.meta.dirname;
const exitNotDone = 2;

/** Go's names for the values of RUNNER_OS and RUNNER_ARCH. @type {Record<string, string | undefined>} */
const goNames = { Linux: "linux", macOS: "darwin", Windows: "windows", X64: "amd64", ARM64: "arm64" };
const { RUNNER_OS = "", RUNNER_ARCH = "" } = process.env;
const suffix = RUNNER_OS === "Windows" ? ".exe" : "";

/** The process that a signal is passed on to. @type {import("node:child_process").ChildProcess | undefined} */
let running;
let isCancelled = false;

/**
 * Passes on a signal, because the runner signals only the process that it started.
 * @param {NodeJS.Signals} signal
 */
function passOn(signal) {
  isCancelled = true;
  // Windows sends Ctrl+C to every process of the console, and `kill` there leaves no time for a report.
  if (process.platform !== "win32") {
    running?.kill(signal);
  }
}

/**
 * Runs a program with this step's log, and returns its exit status as a shell would.
 * @param {string} program
 * @param {string[]} args
 * @param {import("node:child_process").SpawnOptions} options
 * @returns {Promise<number>} It is rejected if the program cannot start.
 */
function run(program, args, options) {
  return new Promise((resolve, reject) => {
    running = spawn(program, args, { ...options, stdio: "inherit" });
    running.on("error", reject);
    running.on("exit", (status, signal) => {
      resolve(signal ? 128 + os.constants.signals[signal] : (status ?? exitNotDone));
    });
  });
}

/**
 * Runs curl or Go, which get neither the inputs nor the runner's tokens.
 * @param {string} tool
 * @param {string[]} args
 * @param {NodeJS.ProcessEnv} settings
 * @returns {Promise<"passed" | "failed" | "missing">}
 */
async function runTool(tool, args, settings) {
  const harmless = Object.entries(process.env).filter(([name]) => !/^(INPUT|ACTIONS)_/i.test(name));
  const env = { ...Object.fromEntries(harmless), ...settings };
  // Windows looks for a program in the working folder first, so that must not be the job's checkout.
  const status = await run(tool, args, { env, cwd: path.dirname(here) }).catch(() => undefined);
  if (isCancelled) {
    throw new Error("The step was cancelled before Towline started.");
  }
  if (status === undefined) {
    return "missing";
  }
  return status === 0 ? "passed" : "failed";
}

/**
 * Writes a line at once, so that it comes before the output of the next program.
 * @param {string} line
 */
function log(line) {
  fs.writeSync(1, line + "\n");
}

/**
 * Downloads the released program, and verifies it.
 * @param {string} program Where to put it.
 * @returns {Promise<string>} Why there is nothing to download, or "" once the program is there.
 */
async function download(program) {
  const checksums = path.join(here, "checksums.txt");
  if (!fs.existsSync(checksums)) {
    return "This ref of Towline is not a release";
  }
  const asset = `towline-action-${goNames[RUNNER_OS]}-${goNames[RUNNER_ARCH]}${suffix}`;
  const rows = fs.readFileSync(checksums, "utf8").split("\n").map((line) => line.trim().split(/\s+/));
  const want = rows.find((row) => row[1] === asset)?.[0];
  if (!want) {
    return `This release of Towline has no program for ${RUNNER_OS} on ${RUNNER_ARCH}`;
  }

  // Unlike Node's fetch, curl follows the runner's proxy settings and trusts the system's certificates.
  const url = fs.readFileSync(path.join(here, "download-url"), "utf8").trim() + "/" + asset;
  const limits = ["--retry", "3", "--connect-timeout", "20", "--max-time", "300"];
  const outcome = await runTool("curl", ["--fail", "--silent", "--show-error", "--location", ...limits, "--output", program, url], {});
  if (outcome === "missing") {
    return `There is no curl on PATH to download ${url}`;
  }
  if (outcome === "failed") {
    return `${url} could not be downloaded`;
  }

  const got = createHash("sha256").update(fs.readFileSync(program)).digest("hex");
  if (got !== want) {
    fs.rmSync(program);
    throw new Error(`${url} has the SHA-256 ${got}, but the release commit says ${want}, so it was not run. Check any proxy between the runner and that address.`);
  }
  fs.chmodSync(program, 0o755);
  log(`Downloaded ${url} and verified its checksum.`);
  return "";
}

/**
 * Builds the program from the action's source.
 * @param {string} program Where to put it.
 * @param {string} why Why it was not downloaded.
 */
async function build(program, why) {
  log(`${why}, so it is built from source.`);
  fs.rmSync(program, { force: true });
  // The job's own Go settings, such as those of a cross-compilation, are not meant for this build.
  const settings = {
    GOOS: goNames[RUNNER_OS],
    GOARCH: goNames[RUNNER_ARCH],
    GOFLAGS: "-mod=readonly",
    GOWORK: "off",
    CGO_ENABLED: "0",
  };
  const outcome = await runTool("go", ["build", "-buildvcs=false", "-o", program, "./cmd/action"], settings);
  if (outcome === "missing") {
    throw new Error(`${why}, and there is no Go on PATH to build it. Add actions/setup-go with go-version: stable before this step, or use a release that the runner can download.`);
  }
  if (outcome === "failed") {
    const needed = /^go \S+/m.exec(fs.readFileSync(path.join(here, "..", "go.mod"), "utf8"))?.[0];
    throw new Error(`${why}, and Go could not build it: see the log. It needs ${needed} or later, as from actions/setup-go with go-version: stable, and access to Go's modules.`);
  }
}

/**
 * Reports that the program did not start.
 * @param {unknown} error
 */
function fail(error) {
  const message = error instanceof Error ? error.message : String(error);
  log("::error title=Towline::" + message.replace(/[%\r\n]/g, encodeURIComponent));
  // Later steps may parse these lists whatever became of this one.
  if (process.env.GITHUB_OUTPUT) {
    fs.appendFileSync(process.env.GITHUB_OUTPUT, "published=[]\nbundles=[]\n");
  }
  process.exitCode = exitNotDone;
}

process.on("SIGINT", passOn);
process.on("SIGTERM", passOn);
process.on("SIGHUP", passOn);
try {
  const folder = fs.mkdtempSync(path.join(process.env.RUNNER_TEMP ?? os.tmpdir(), "towline."));
  const program = path.join(folder, "towline-action" + suffix);
  const whyNotDownloaded = await download(program);
  if (whyNotDownloaded) {
    await build(program, whyNotDownloaded);
  }
  process.exitCode = await run(program, [], {});
} catch (error) {
  fail(error);
}
