// The package as a stranger gets it: installed outside the checkout, with nothing but what it declares.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, it } from "vitest";
import { scratch } from "../support/workspace.ts";

const ROOT = resolve(".");
const TSC = createRequire(import.meta.url).resolve("typescript/bin/tsc");
const run = (cwd, args, env = {}) =>
  execFileSync(process.execPath, args, { cwd, env: { ...process.env, ...env }, encoding: "utf8", stdio: "pipe" });
const npm = (cwd, ...args) =>
  execFileSync("npm", [...args, "--no-audit", "--no-fund", "--prefer-offline"], {
    cwd,
    encoding: "utf8",
    stdio: "pipe",
    shell: process.platform === "win32",
  });

const CONSTRUCTOR = `name: acme.org/shop
version: 1.0.0
provider: {name: acme.org}
resources:
  - {name: manifests, type: directoryTree, input: {type: dir, path: manifests}}
  - {name: large, type: blob, input: {type: file, path: large}}
  - name: rules
    type: configdata.ocm.software
    input: {type: utf8, yaml: {configuration: {rules: [{file: shop.yaml, path: replicas, value: (( replicas ))}]}}}
`;

const SOURCES = {
  "the packed tarball"(folder) {
    // Packing builds, so it happens in a copy, where it cannot disturb the other tests.
    const copy = scratch();
    for (const name of readdirSync(ROOT).filter((entry) => !["dist", "node_modules", ".git"].includes(entry))) {
      cpSync(join(ROOT, name), join(copy, name), { recursive: true });
    }
    symlinkSync(join(ROOT, "node_modules"), join(copy, "node_modules"), "junction");
    npm(copy, "pack", "--pack-destination", folder);
    return join(
      folder,
      readdirSync(folder).find((name) => name.endsWith(".tgz")),
    );
  },
  "a git URL": () => `git+${pathToFileURL(ROOT).href}`,
};

it.each(Object.keys(SOURCES))("works when installed from %s", { timeout: 600_000 }, (source) => {
  const folder = scratch();
  const write = (name, data) => writeFileSync(join(folder, name), data);
  write("package.json", '{"private": true, "type": "module"}');
  npm(folder, "install", SOURCES[source](folder), "@types/node@20");
  const installed = join(folder, "node_modules", "ocm-ts");
  expect(
    readdirSync(installed)
      .filter((name) => name !== "node_modules")
      .sort(),
  ).toEqual(["LICENSE", "README.md", "deploy", "dist", "package.json", "schemas"]);
  expect(existsSync(join(folder, "node_modules", ".bin", "ocm"))).toBe(true);

  const home = { HOME: folder, USERPROFILE: folder, KUBECONFIG: join(folder, "no-cluster") };
  const ocm = (line) => run(folder, [join(installed, "dist", "cli.cjs"), ...line.split(" ")], home);
  mkdirSync(join(folder, "manifests"));
  write("manifests/shop.yaml", "replicas: 1\n");
  write("large", Buffer.alloc(20_000_000, "large"));
  write("values.cue", "replicas: 2 * 2\n");
  write("shop.yaml", CONSTRUCTOR);
  ocm("add cv --create --file ./ctf shop.yaml");
  ocm("transfer cv --copy-resources ./ctf gap.tgz");
  ocm("transfer ctf gap.tgz ./site");
  ocm("download resources -O arrived ./site//acme.org/shop:1.0.0 large");
  expect(readFileSync(join(folder, "arrived")).equals(readFileSync(join(folder, "large")))).toBe(true);
  expect(ocm("render ./site//acme.org/shop:1.0.0 manifests --rules rules --values values.cue")).toContain(
    "replicas: 4",
  );
  expect(ocm("controller install --dry-run")).toContain("kind: CustomResourceDefinition");

  cpSync(join(ROOT, "examples", "library.ts"), join(folder, "library.ts"));
  run(folder, [TSC, "--strict", "--module", "nodenext", "--target", "es2023", "--types", "node", "library.ts"]);
  expect(run(folder, ["library.js"], home)).toBe("replicas: 3 # per site\n");
});
