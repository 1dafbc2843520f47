// Carries the product in shop/ across an air gap with the real `ocm`:  npm run demo [-- REGISTRY]
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { writeImage } from "./image.mjs";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const cli = here("../dist/cli.cjs");
const registry = process.argv[2]?.replace(/\/+$/, "");
const target = registry ?? "./imported";
const product = "acme.org/shop:1.0.0";

if (!existsSync(cli)) {
  console.error("The ocm command is not built yet. Run: npm ci");
  process.exit(1);
}

const folder = mkdtempSync(join(tmpdir(), "ocm-demo-"));
const bold = (text) => (process.stdout.isTTY && !process.env.NO_COLOR ? `\x1b[1m${text}\x1b[0m` : text);

function step(title) {
  console.log(`\n${bold(`# ${title}`)}`);
}

/** Shows and runs one command. No argument here holds a blank. */
function ocm(line) {
  console.log(bold(`$ ocm ${line}`));
  const { status } = spawnSync(process.execPath, [cli, ...line.split(" ")], { cwd: folder, stdio: "inherit" });
  if (status !== 0) process.exit(status ?? 1);
}

cpSync(here("shop"), join(folder, "shop"), { recursive: true });
writeImage(join(folder, "shop", "image"), "1.0.0", "index.html", readFileSync(here("shop/site/index.html")));

step("Build two components: an image, manifests and their rules in one, a Helm chart in the other");
ocm("add componentversions --create --file ./build shop/component-constructor.yaml VERSION=1.0.0");
ocm(`get resources --recursive ./build//${product}`);

step("Sign the product. The signature covers every resource of both components");
ocm("create rsakeypair acme.priv acme.pub");
ocm(`sign componentversions --signature acme --private-key acme.priv ./build//${product}`);

step("Export it to one file");
ocm(`transfer componentversions --recursive --copy-resources ./build//${product} shop.tgz`);

step(`Behind the air gap: import the file into ${target}, and verify what has arrived`);
// Each run builds anew and signs with a new key, so it replaces what an earlier run left in a registry.
ocm(`transfer commontransportarchive --overwrite shop.tgz ${target}`);
ocm(`verify componentversions --signature acme --public-key acme.pub ${target}//${product}`);

step("Download the chart");
ocm(`download resources --recursive --download-handlers --outfile downloads/cache.tgz ${target}//${product} chart`);

step("Render the manifests with this site's values and the image's new address");
// An image in an archive has no address yet, so say which registry it is bound for.
const boundFor = registry ? "" : " --registry registry.example.com/site";
ocm(`render ${target}//${product} manifests --rules rules --values shop/values.yaml${boundFor}`);

console.log(`\nAll files of this run are in ${folder}`);
