import { readdirSync, statSync, writeFileSync } from "node:fs";
import { expect, it } from "vitest";
import { deleteVersions } from "../../src/inspect/delete.ts";
import { seededBytes } from "../support/images.ts";
import { binary, build, component, intactVersions, reference, withClient } from "../support/product.ts";
import { startRegistry } from "../support/registry.ts";
import { workspace } from "../support/workspace.ts";

const SIZE = 100_000;
const data = (seed) => binary(`data${seed}`, seededBytes(seed, SIZE));
const PRODUCT = [
  component("lib", "1.0.0", { resources: [data(0)] }),
  component("app", "1.0.0", { resources: [data(1), data(2)], references: [reference("lib")] }),
  component("app", "2.0.0+b1", { resources: [data(2)] }),
];
const ALL = ["app:1.0.0", "app:2.0.0+b1", "lib:1.0.0"];

function remove(where, keys, { log, ...options } = {}) {
  const ids = keys.map((key) => ({ name: `acme.org/${key.split(":")[0]}`, version: key.split(":")[1] }));
  return withClient(
    async (client) => deleteVersions(client, await client.openRepository(where, { write: true }), ids, options),
    { log },
  );
}

it.each([["ctf"], ["ctf.tar"], ["ctf.tgz"], ["split.tar", 60_000]])(
  "%s gives back the space that no other version needs",
  async (name, splitSize) => {
    const { path, dir } = workspace();
    const used = () => readdirSync(dir, { recursive: true }).reduce((sum, file) => sum + statSync(path(file)).size, 0);
    await build(path(name), PRODUCT, { splitSize });
    const before = used();
    await remove(path(name), ["app:1.0.0"]);
    expect((before - used()) / SIZE).toBeCloseTo(1, 0);
    expect(await intactVersions(path(name))).toEqual(ALL.slice(1));
  },
);

it("deletes nothing if one version is in use or unknown, or in a dry run", async () => {
  const ctf = await build(workspace().path("ctf"), PRODUCT);
  for (const dryRun of [false, true])
    await expect(remove(ctf, ["app:2.0.0+b1", "lib:1.0.0"], { dryRun })).rejects.toMatchObject({
      code: "conflict",
      details: { "used by": "acme.org/app:1.0.0" },
    });
  await expect(remove(ctf, ["app:1.0.0", "app:3.0.0"])).rejects.toMatchObject({ code: "not-found" });
  expect(await remove(ctf, ["app:1.0.0"], { dryRun: true })).toHaveLength(1);
  expect(await intactVersions(ctf)).toEqual(ALL);
  expect(await remove(ctf, ["lib:1.0.0"], { force: true })).toMatchObject([{ referencedBy: ["acme.org/app:1.0.0"] }]);
  expect(await intactVersions(ctf)).toEqual(ALL.slice(0, 2));
});

it("deletes a holder before what it refers to", async () => {
  const registry = await startRegistry();
  await remove(await build(registry.url, PRODUCT), ["lib:1.0.0", "app:1.0.0"]);
  const deleted = registry.requests.filter(({ method }) => method === "DELETE");
  expect(deleted.map(({ repository }) => repository.split("/").at(-1))).toEqual(["app", "lib"]);
  expect(await intactVersions(registry.url)).toEqual(["app:2.0.0+b1"]);
});

it("warns where it cannot look for holders, and stops when the registry fails", async () => {
  const registry = await startRegistry({ catalog: false });
  await build(registry.url, PRODUCT);
  const warnings = [];
  await remove(registry.url, ["app:2.0.0+b1"], {
    log: ({ level, message }) => level === "warn" && warnings.push(message),
  });
  expect(warnings).toEqual([expect.stringContaining("references from other components are unknown")]);

  const failing = await startRegistry();
  await build(failing.url, PRODUCT);
  failing.faults = ({ repository }) => repository?.endsWith("/app") && 500;
  await expect(remove(failing.url, ["lib:1.0.0"])).rejects.toThrow("500");
  failing.faults = ({ path }) => path.includes("_catalog") && 500;
  await expect(remove(failing.url, ["lib:1.0.0"])).rejects.toThrow("500");
  expect(failing.requests.filter(({ method }) => method === "DELETE")).toEqual([]);
});

it("deletes a version whose descriptor is damaged", async () => {
  const { path, read } = workspace();
  await build(path("ctf"), PRODUCT);
  const file = readdirSync(path("ctf/blobs")).find((name) => read(`ctf/blobs/${name}`).includes("version: 2.0.0+b1"));
  writeFileSync(path(`ctf/blobs/${file}`), "lost");
  await remove(path("ctf"), ["app:2.0.0+b1"]);
  expect(await intactVersions(path("ctf"))).toEqual(["app:1.0.0", "lib:1.0.0"]);
});

it("the command deletes many only when asked to", async () => {
  const { path, run, ocm } = workspace();
  await build(path("ctf"), PRODUCT);
  expect(await run("delete", "cv", "ctf//acme.org/app")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("--all"),
  });
  expect((await ocm("delete", "cv", "--dry-run", "--all", "./ctf")).match(/would delete/g)).toHaveLength(3);
  expect(await ocm("delete", "cv", "-c", "<2", "--repo", "./ctf", "acme.org/app")).toMatch(
    /^deleted acme.org\/app:1.0.0 from .*ctf\n$/,
  );
  expect(await intactVersions(path("ctf"))).toEqual(ALL.slice(1));
});
