// Whether time grows linearly with the number of components:  node bench/scale.mjs [--peer PROGRAM] [--runs N]
// The peer is a program with the Go CLI's command line. A registry joins in if `docker-registry` is on PATH.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";

const SIZES = [100, 1000];
const FAN_OUT = 10;
const ROOT = "acme.org/part0:1.0.0";

const { values: flags } = parseArgs({ options: { peer: { type: "string" }, runs: { type: "string", default: "3" } } });
const ours = [process.execPath, fileURLToPath(new URL("../dist/cli.cjs", import.meta.url))];
const tools = { ocm: ours, ...(flags.peer && { peer: [flags.peer, "-X", "maxworkers=8"] }) };
const folder = mkdtempSync(join(tmpdir(), "ocm-scale-"));

/** Runs a command, and gives the seconds that it took. */
function run([program, ...start], line) {
  const options = { cwd: folder, env: { PATH: process.env.PATH, HOME: folder }, stdio: ["ignore", "ignore", "pipe"] };
  const began = performance.now();
  const { status, stderr } = spawnSync(program, [...start, ...line.split(" ")], options);
  if (status !== 0) throw new Error(`${line} failed: ${stderr.toString().slice(-400)}`);
  return (performance.now() - began) / 1000;
}

/** A signed tree of `size` components with three small resources each, in the archive `./treeSIZE`. */
function buildTree(size) {
  const components = Array.from({ length: size }, (_, n) => ({
    name: `acme.org/part${n}`,
    version: "1.0.0",
    provider: { name: "acme.org" },
    resources: [0, 1, 2].map((k) => ({
      name: `file${k}`,
      type: "plainText",
      input: { type: "utf8", text: `${n} ${k}\n`.repeat(50) },
    })),
    references: Array.from({ length: FAN_OUT }, (_, k) => n * FAN_OUT + k + 1)
      .filter((child) => child < size)
      .map((child) => ({ name: `part${child}`, componentName: `acme.org/part${child}`, version: "1.0.0" })),
  }));
  writeFileSync(join(folder, "tree.json"), JSON.stringify({ components }));
  run(ours, `add cv --create --file ./tree${size} tree.json`);
  run(ours, `sign cv --signature acme --private-key key.priv ./tree${size}//${ROOT}`);
}

async function startRegistry() {
  if (spawnSync("docker-registry", ["--version"]).status !== 0) return undefined;
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const addr = `127.0.0.1:${probe.address().port}`;
  await once(probe.close(), "close");
  const config = {
    version: "0.1",
    log: { level: "error" },
    http: { addr },
    storage: { filesystem: { rootdirectory: join(folder, "registry") } },
  };
  writeFileSync(join(folder, "registry.json"), JSON.stringify(config));
  const child = spawn("docker-registry", ["serve", join(folder, "registry.json")], { stdio: "ignore" });
  for (let tries = 0; tries < 100 && !(await fetch(`http://${addr}/v2/`).catch(() => undefined)); tries++)
    await sleep(50);
  return { url: `http://${addr}`, child };
}

const registry = await startRegistry();
let targets = 0;
const scenarios = {
  list: (size) => `get cv ./tree${size}`,
  verify: (size) => `verify cv --signature acme --public-key key.pub ./tree${size}//${ROOT}`,
  "transfer to a tgz": (size) => `transfer cv --recursive --type tgz ./tree${size}//${ROOT} ./out${++targets}`,
  ...(registry && {
    "transfer to a registry": (size) =>
      `transfer cv --recursive ./tree${size}//${ROOT} ${registry.url}/out${++targets}`,
  }),
};

try {
  run(ours, "create rsakeypair key.priv key.pub");
  SIZES.forEach(buildTree);
  const row = (...cells) =>
    console.log(cells.map((cell, i) => (i < 2 ? cell.padEnd(i ? 6 : 24) : cell.padStart(9))).join(""));
  row("scenario", "tool", ...SIZES.map((size) => `${size}: s`), "growth");
  for (const [scenario, lineFor] of Object.entries(scenarios)) {
    for (const [name, tool] of Object.entries(tools)) {
      const [few, many] = SIZES.map((size) => {
        const times = Array.from({ length: Number(flags.runs) }, () => run(tool, lineFor(size)));
        return times.sort((a, b) => a - b)[times.length >> 1];
      });
      row(scenario, name, few.toFixed(2), many.toFixed(2), `${(many / few).toFixed(1)}x`);
    }
  }
} finally {
  if (registry?.child.kill()) await once(registry.child, "exit");
  rmSync(folder, { recursive: true, force: true });
}
