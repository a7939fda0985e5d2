// @ts-check
// Answers requests with the modules that the user's npm bundles, so that Node.js starts only once.
// Requests and replies are lines of JSON, matched by id. It ends when standard input closes.
"use strict";
const { createRequire } = require("node:module");
const path = require("node:path");
const readline = require("node:readline");

const [npmPath, root] = process.argv.slice(2);
const bundled = createRequire(path.join(npmPath, "package.json"));

/** @typedef {{ data: Record<string, unknown>, raw?: Record<string, unknown> }} Layer */
/** @typedef {{ name: string, registry: string, credential: Record<string, string> | null }} LookupRequest */
/** @typedef {{ dir: string, manifest: string, inWorkspace: boolean }} FilesRequest */

/** npm's settings in the form that its modules take. @type {Record<string, unknown>} */
let options = {};

const uncached = { cache: undefined, offline: false, preferOffline: false, preferOnline: true };

const reference = /\$\{([^${}?]+)\??\}/g;

/** Spells a setting as an environment variable holds it. @param {unknown} value */
const spell = (value) => (Array.isArray(value) ? value.join("\n\n") : value instanceof Date ? value.toISOString() : String(value));

/** Loads npm's configuration as it stands in the root. */
async function settings() {
  const Config = bundled("@npmcli/config");
  const known = bundled("@npmcli/config/lib/definitions");
  const config = new Config({ ...known, npmPath, argv: [], env: { ...process.env }, cwd: root, warn: false });
  // npm would look further up where the root has no package.json.
  config.loadLocalPrefix = async () => (config.localPrefix = root);
  await config.load();
  options = config.flat;

  /** @type {Record<string, { value: string, layer: string }>} */
  const values = {};
  /** @type {Record<string, string[]>} */
  const variables = {};
  /** @type {Record<string, Record<string, string>>} */
  const sources = {};
  for (const [layer, { data, raw }] of /** @type {Map<string, Layer>} */ (config.data)) {
    if (layer === "default") continue;
    for (const [key, value] of Object.entries(data)) {
      (sources[layer] ??= {})[key] = spell(value);
      // Other managers keep their own settings in an npmrc, and npm objects to those.
      if (Object.hasOwn(known.definitions, key) || /^\/\/|^@.*:registry$/.test(key)) values[key] = { value: spell(value), layer };
    }
    for (const [written, value] of Object.entries(raw ?? {})) {
      const key = written.replace(reference, (text, name) => process.env[name] ?? text);
      for (const [, name] of `${written} ${value}`.matchAll(reference)) (variables[key] ??= []).push(name);
    }
  }
  return {
    npmVersion: bundled("./package.json").version,
    nodeVersion: process.versions.node,
    node: process.execPath,
    publicRegistry: known.definitions.registry.default,
    userconfig: config.get("userconfig"),
    values,
    sources,
    variables,
  };
}

/** Selects files as pacote does for `npm pack`. @param {FilesRequest} request */
async function files({ dir, manifest, inWorkspace }) {
  const PackageJson = bundled("@npmcli/package-json");
  // Every npm expands directories.bin when it packs, but npm 10 does not list that step.
  const steps = [...PackageJson.normalizeSteps, "binDir"];
  const { content } = await new PackageJson().create(dir).fromContent(JSON.parse(manifest)).normalize({ steps });
  let tree = { path: dir, package: content, isProjectRoot: true, edgesOut: new Map() };
  // Reading node_modules is what makes `npm pack` slow, and only these two fields need it.
  if (content.bundleDependencies?.length || content.workspaces) {
    const Arborist = bundled("@npmcli/arborist");
    tree = await new Arborist({ path: dir }).loadActual();
    tree.package = content;
  }
  const workspace = inWorkspace && dir !== root ? { prefix: root, workspaces: [dir] } : {};
  /** @type {string[]} */
  const found = await bundled("npm-packlist")(tree, { path: dir, globalIgnoreFile: options.globalIgnoreFile, ...workspace });
  // A name that starts with @ comes back as ./@name.
  return found.map((file) => file.replace(/^\.\//, ""));
}

/** Reads an abbreviated packument. @param {LookupRequest} request @param {object} caching @param {object} [headers] */
async function fetchPackument({ name, registry, credential }, caching, headers) {
  const url = registry + bundled("npm-package-arg").resolve(name, "*").escapedName;
  const packument = await bundled("npm-registry-fetch").json(url, {
    ...options,
    ...caching,
    registry,
    forceAuth: credential ?? {},
    retry: { retries: 0 },
    timeout: Math.min(Number(options.timeout) || Infinity, 60_000),
    headers: { accept: "application/vnd.npm.install-v1+json; q=1.0, application/json; q=0.8, */*", ...headers },
  });
  if (!packument?.versions && !packument?.name) throw new Error("the answer does not describe a package");
  return packument;
}

/** Reads a package's versions and dist-tags. @param {LookupRequest} request */
async function lookup(request) {
  const packument = await fetchPackument(request, uncached, { "cache-control": "no-cache" });
  const versions = Object.keys(packument.versions ?? {});
  return {
    versions,
    deprecated: Object.fromEntries(versions.filter((version) => packument.versions[version]?.deprecated).map((version) => [version, true])),
    distTags: Object.fromEntries(Object.entries(packument["dist-tags"] ?? {}).filter(([, version]) => typeof version === "string")),
  };
}

/** Reads one version's manifest, from the cache unless that is older than the version. @param {LookupRequest & { version: string, offline: boolean }} request */
async function describe(request) {
  for (const preferOffline of [true, false]) {
    const packument = await fetchPackument(request, { offline: request.offline || options.offline, preferOffline, preferOnline: !preferOffline });
    if (packument.versions?.[request.version]) return packument.versions[request.version];
  }
  throw Object.assign(new Error("no such version"), { code: "ETARGET" });
}

/** Reads the manifest of a tarball or a git repository. @param {string} source */
async function describeSource(source) {
  return bundled("pacote").manifest(source, { ...options, where: root, ignoreScripts: true, retry: { retries: 0 } });
}

/** Gives each version's engines.node. @param {LookupRequest} request */
async function releases(request) {
  const { versions } = await fetchPackument(request, { preferOnline: true });
  return Object.fromEntries(Object.entries(versions ?? {}).map(([version, manifest]) => [version, String(manifest?.engines?.node ?? "")]));
}

/** Saves a version's tarball and unpacks it. @param {LookupRequest & { version: string, tarball: string, dir: string }} request */
async function download(request) {
  const { dist } = await describe({ ...request, offline: false });
  const { registry, credential, tarball, dir } = request;
  const integrity = dist.integrity ?? (dist.shasum && `sha1-${Buffer.from(dist.shasum, "hex").toString("base64")}`);
  // A tarball on another host gets only what npm's own settings have for that host.
  const auth = new URL(dist.tarball).origin === new URL(registry).origin ? { forceAuth: credential ?? {} } : {};
  const settings = { ...options, registry, ...auth, integrity, allowRemote: "all", allowFile: "all", retry: { retries: 0 } };
  await bundled("pacote").tarball.file(dist.tarball, tarball, settings);
  await bundled("pacote").extract(`file:${path.basename(tarball)}`, dir, { ...settings, where: path.dirname(tarball) });
  return true;
}

/** Reads a version's tarball, as base64. @param {LookupRequest & { version: string }} request */
async function publishedTarball(request) {
  const { registry, credential, version } = request;
  const dist = (await fetchPackument(request, uncached, { "cache-control": "no-cache" })).versions?.[version]?.dist;
  if (!dist) throw new Error("the registry does not show that version yet");
  const auth = new URL(dist.tarball).origin === new URL(registry).origin ? { forceAuth: credential ?? {} } : {};
  const response = await bundled("npm-registry-fetch")(dist.tarball, { ...options, ...uncached, ...auth, registry, retry: { retries: 0 } });
  return (await response.buffer()).toString("base64");
}

/** Reads when a version was published, which only the full packument tells. @param {LookupRequest & { version: string }} request */
async function publishedAt(request) {
  const { time } = await fetchPackument(request, uncached, { accept: "application/json" });
  return new Date(time?.[request.version]).toISOString();
}

/** Asks for a package's publishing token as `npm publish` does, and drops it. @param {LookupRequest} request */
async function exchange({ name, registry }) {
  const once = { ...options, ...uncached, registry, retry: { retries: 0 } };
  /** @param {URL} url @param {string | undefined} token @param {string} method @param {string} failure */
  const ask = (url, token, method, failure) =>
    bundled("npm-registry-fetch")
      .json(url.href, { ...once, method, forceAuth: { _authToken: token } })
      .catch((/** @type {any} */ error) => {
        const answer = error.statusCode ? `${error.statusCode} ${error.body?.message ?? ""}` : error.code;
        throw Object.assign(new Error(failure + answer), { code: error.code });
      });
  let idToken = process.env.NPM_ID_TOKEN;
  if (!idToken) {
    const url = new URL(process.env.ACTIONS_ID_TOKEN_REQUEST_URL ?? "");
    url.searchParams.append("audience", `npm:${new URL(registry).hostname}`);
    const failure = "GitHub answered the request for an identity token with ";
    idToken = (await ask(url, process.env.ACTIONS_ID_TOKEN_REQUEST_TOKEN, "GET", failure)).value;
  }
  const route = `/-/npm/v1/oidc/token/exchange/package/${bundled("npm-package-arg").resolve(name, "*").escapedName}`;
  if (!(await ask(new URL(route, registry), idToken, "POST", ""))?.token) throw new Error("the answer holds no token");
  return true;
}

/** @type {Record<string, (request: any) => Promise<unknown>>} */
const methods = { settings, files, lookup, describe, describeSource, releases, download, publishedTarball, publishedAt, exchange };

/** @param {string} line */
async function answer(line) {
  const { id, method, request } = JSON.parse(line);
  const reply = await methods[method](request).then(
    (result) => ({ result }),
    (error) => ({ error: { code: String(error?.code ?? ""), summary: String(error?.message ?? error) } }),
  );
  process.stdout.write(`\n${JSON.stringify({ id, ...reply })}\n`);
}

// npm's modules announce each HTTP request with this event. The caller puts them in its debug log.
/** @type {NodeJS.EventEmitter} */ (process).on("log", (level, prefix, text) => {
  if (level === "http" && prefix === "fetch") process.stdout.write(`\n${JSON.stringify({ log: `npm http fetch ${text}` })}\n`);
});

// readline also breaks lines at U+2028 and U+2029, which Go's encoder escapes.
readline.createInterface({ input: process.stdin }).on("line", answer).on("close", () => process.exit());
