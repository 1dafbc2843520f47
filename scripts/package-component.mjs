// Describes this product as an OCM component, in a transport archive:  npm run package:component [-- OPTIONS]
// docs/controllers/install.md has the options.
import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";

const root = fileURLToPath(new URL("..", import.meta.url));
const { name, version } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));

const { values: options } = parseArgs({
  options: {
    image: { type: "string", default: `localhost/ocm-ts:${version}` },
    "registry-image": { type: "string", default: "docker.io/library/registry:3" },
    pin: { type: "boolean", default: false },
    package: { type: "string" },
    out: { type: "string", default: join(root, "gen") },
  },
});
const out = resolve(options.out);

function node(...args) {
  const { status } = spawnSync(process.execPath, args, { cwd: root, stdio: "inherit" });
  if (status !== 0) process.exit(status ?? 1);
}

/** Packing builds the command too. */
function pack() {
  if (!process.env.npm_execpath) {
    console.error("Run this as: npm run package:component");
    process.exit(1);
  }
  node(process.env.npm_execpath, "pack", "--loglevel=warn", "--pack-destination", out);
  return join(out, `${name}-${version}.tgz`);
}

function image(resource, imageReference, imageVersion) {
  return {
    name: resource,
    type: "ociImage",
    version: imageVersion,
    access: { type: "ociArtifact", imageReference },
    options: { skipDigestGeneration: !options.pin },
  };
}

mkdirSync(out, { recursive: true });
const tarball = options.package ? resolve(options.package) : pack();
const resources = [
  { name: "cli", type: "npmPackage", input: { type: "file", path: tarball, mediaType: "application/x-tgz" } },
  { name: "chart", type: "helmChart", input: { type: "helm", path: join(root, "deploy", "chart") } },
  image("controller-image", options.image, version),
  image("registry-image", options["registry-image"], "3"),
];
const file = join(out, "component-constructor.json");
const components = [{ name: `ocm.software/${name}`, version, provider: { name }, resources }];
writeFileSync(file, `${JSON.stringify({ components }, undefined, 2)}\n`);
node(
  join(root, "dist", "cli.cjs"),
  "add",
  "componentversions",
  "--force",
  "--templater=none",
  "--file",
  join(out, "ctf"),
  file,
);
