import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { digestOf } from "../../src/base/digest.ts";
import { statusOf } from "../../src/inspect/check.ts";
import { checkDelivery } from "../../src/inspect/deep-check.ts";
import { pushImage, seededBytes } from "../support/images.ts";
import {
  binary,
  build,
  component,
  descriptorsIn,
  image,
  move,
  reference,
  text,
  withClient,
} from "../support/product.ts";
import { startRegistry } from "../support/registry.ts";
import { workspace } from "../support/workspace.ts";
import { rewrite } from "./support.ts";

const blobFile = (ctf, digest) => join(ctf, "blobs", digest.replace(":", "."));
const flip = (file, at = 0) =>
  writeFileSync(
    file,
    readFileSync(file).map((byte, i) => (i === at ? byte ^ 1 : byte)),
  );
const found = ({ problems = [] }) =>
  problems.map((it) => `${it.kind} ${it.element} of ${it.componentVersion.slice(9)}`);
const check = (where, { base, ...options } = {}) =>
  withClient(async (client) =>
    checkDelivery(client, [where], { ...options, base: base && (await client.openRepository(base)) }),
  );

async function product() {
  const [space, registry] = [workspace(), await startRegistry()];
  const app = await pushImage(registry, "app:1", { platforms: ["linux/amd64", "linux/arm64"] });
  const lib = component("lib", "1.0.0", { resources: [text("notes", "of lib"), image("image", app.reference)] });
  const release = (version) =>
    component("app", version, {
      resources: [text("notes", version), binary("data", seededBytes(1, 9000))],
      references: [reference("lib")],
    });
  const ctf = await build(space.path("ctf"), [lib, release("1.0.0"), release("2.0.0")]);
  return { ...space, registry, app, ctf, top: `${ctf}//acme.org/app:1.0.0` };
}

it.each(["artifact-set", "unpacked"])("passes a whole archive with images as %s", async (imageLayout) => {
  const { top, path, registry } = await product();
  await move(top, path("out.tgz"), { imageLayout });
  await registry.close();
  expect((await check(path("out.tgz"), { localResources: true })).map(statusOf)).toEqual(["OK", "OK"]);
});

it("reports every fault of the whole graph, layer by layer", async () => {
  const { top, path, app, run } = await product();
  await move(top, path("out"), { imageLayout: "unpacked" });
  flip(blobFile(path("out"), digestOf(Buffer.from("1.0.0"))));
  rmSync(blobFile(path("out"), digestOf(Buffer.from("of lib"))));
  flip(blobFile(path("out"), app.blobs[0].digest));
  rmSync(blobFile(path("out"), app.blobs[4].digest));
  const [result] = await check(path("out"));
  expect(found(result)).toEqual([
    "damaged resource notes of app:1.0.0",
    "missing resource notes of lib:1.0.0",
    "damaged resource image of lib:1.0.0",
    "missing resource image of lib:1.0.0",
  ]);
  const { code, stdout, stderr } = await run("check", "cv", "--deep", "out");
  expect([code, stderr]).toEqual([1, expect.stringContaining("found 4 problems")]);
  expect(stdout).toContain("Incomplete,Damaged");
  expect(stdout).toContain(app.blobs[4].digest);
});

it("notices a changed byte in any file of an archive", async () => {
  const { top, path } = await product();
  await move(top, path("out"));
  const files = readdirSync(path("out/blobs")).map((name) => path(`out/blobs/${name}`));
  expect(files.length).toBeGreaterThanOrEqual(10);
  for (const file of files) {
    const at = readFileSync(file).length >> 1;
    flip(file, at);
    const results = await check(path("out"));
    expect(results.map(statusOf).join(), file).toContain("Damaged");
    expect(results).toHaveLength(2);
    flip(file, at);
  }
});

it("compares content with the digest in the descriptor", async () => {
  const { top } = await product();
  await rewrite(top, (it) => ({ ...it, resources: [{ ...it.resources[0], digest: it.resources[1].digest }] }));
  expect(found((await check(top))[0])).toEqual(["damaged resource notes of app:1.0.0"]);
});

it("reads outside resources where they are, or reports them at any depth", async () => {
  const { top, registry, app } = await product();
  expect(statusOf((await check(top))[0])).toBe("OK");
  registry.requests.length = 0;
  const [strict] = await check(top, { localResources: true });
  expect([statusOf(strict), ...found(strict)]).toEqual(["Resources", "outside resource image of lib:1.0.0"]);
  expect(registry.requests).toEqual([]);
  registry.repositories.get("app").blobs.delete(app.blobs[1].digest);
  expect(found((await check(top))[0])).toEqual(["missing resource image of lib:1.0.0"]);
  await registry.close();
  expect(found((await check(top))[0])).toEqual(["unreadable resource image of lib:1.0.0"]);
});

it("reports a missing version at its reference", async () => {
  const { top, path } = await product();
  await move(top, path("out"), { recursive: false });
  expect(found((await check(path("out")))[0])).toEqual(["missing reference lib of app:1.0.0"]);
});

it("says that a delta is one, and passes it together with its base", async () => {
  const { top, ctf, path, run } = await product();
  await move(top, path("first.tgz"));
  await move(`${ctf}//acme.org/app:2.0.0`, path("delta.tgz"), { since: path("first.tgz") });
  expect(await run("check", "cv", "--deep", "delta.tgz")).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("Delta,Incomplete"),
    stderr: expect.stringContaining("is a delta: it leaves out what the delivery of acme.org/app:1.0.0 held"),
  });
  expect((await run("check", "cv", "--deep", "-R", "--base", "first.tgz", "delta.tgz")).code).toBe(0);
  await move(`${ctf}//acme.org/lib:1.0.0`, path("other"));
  await expect(check(path("delta.tgz"), { base: path("other") })).rejects.toThrow("lacks acme.org/app:1.0.0");
  await expect(check(top, { base: path("first.tgz") })).rejects.toThrow("no delta");
});

it("names the damaged part of a split archive", async () => {
  const { top, path, run } = await product();
  await move(top, path("out.tar"), { open: { splitSize: 10_000 } });
  expect(await descriptorsIn(path("out.tar"))).toHaveLength(2);
  flip(path("out.tar.002"), 5000);
  expect(await run("check", "cv", "--deep", "out.tar")).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/out\.tar\.002 is damaged/),
  });
});
