import { rmSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { expect, it } from "vitest";
import { digestOf } from "../../src/base/digest.ts";
import { locationOf } from "../../src/inspect/content.ts";
import { reportAsHtml } from "../../src/inspect/report/html.ts";
import { describeVersions } from "../../src/inspect/report/index.ts";
import { layOut } from "../../src/inspect/report/layout.ts";
import { reportAsMermaid } from "../../src/inspect/report/mermaid.ts";
import { remarksOn } from "../../src/inspect/report/summary.ts";
import { selectVersions } from "../../src/repository/select.ts";
import { createKeyPair } from "../../src/signing/key-pair.ts";
import { pushImage } from "../support/images.ts";
import { build, component, image, move, reference, text, withClient } from "../support/product.ts";
import { startRegistry } from "../support/registry.ts";
import { workspace } from "../support/workspace.ts";
import { keys, MARKUP, reportOf, rewrite, sign, trust } from "./support.ts";

async function product() {
  const [space, registry] = [workspace({ "acme.pub": keys.publicKey }), await startRegistry()];
  const app = await pushImage(registry, "app:1");
  const ctf = await build(space.path("ctf"), [
    component("lib", "1.0.0", { resources: [text("notes", "lib"), image("image", app.reference)] }),
    component("app", "1.0.0", { resources: [image("image", app.reference)], references: [reference("lib")] }),
  ]);
  const top = `${ctf}//acme.org/app:1.0.0`;
  await sign(top);
  return {
    ...space,
    registry,
    app,
    ctf,
    top,
    size: app.blobs.reduce((sum, blob) => sum + blob.size, app.root.bytes.length),
  };
}

it("gives an image the same size wherever it lies, and counts shared content once", async () => {
  const { top, app, size, path, registry } = await product();
  const report = await reportOf(top);
  expect(report.size).toBe(size + 3);
  expect(report.versions[0].elements).toMatchObject([
    { type: "ociImage", size, digest: app.digest, location: app.reference, outside: true },
  ]);
  await move(top, path("out.tgz"));
  expect(await reportOf(path("out.tgz"))).toMatchObject({
    tops: [0],
    size: size + 3,
    versions: [{ elements: [{ size, outside: false }] }, {}],
  });
  registry.requests.length = 0;
  expect(await reportOf(top, { local: true, trust })).toMatchObject({
    size: 3,
    versions: [{ signatures: [{ result: "verified" }] }, {}],
  });
  expect(registry.requests).toEqual([]);
});

it("calls a signature verified only if key, descriptors and content all fit", async () => {
  const { top, ctf, path } = await product();
  const results = async (options) => {
    const [app, lib] = (await reportOf(top, options)).versions;
    return [app.signatures[0].result, lib.coveredBy];
  };
  expect(await results({ trust })).toEqual(["verified", "acme.org/app:1.0.0"]);
  expect(await results({})).toEqual(["unchecked", undefined]);
  expect(await results({ trust: { publicKeys: { acme: (await createKeyPair()).publicKey } } })).toEqual([
    "failed",
    undefined,
  ]);
  const notes = path(`ctf/blobs/${digestOf(Buffer.from("lib")).replace(":", ".")}`);
  writeFileSync(notes, "bil");
  expect(await results({ trust })).toEqual(["failed", undefined]);
  rmSync(notes);
  expect(await results({ trust })).toEqual(["unverifiable", undefined]);
  await rewrite(`${ctf}//acme.org/lib:1.0.0`, (it) => ({ ...it, resources: it.resources.slice(1) }));
  expect(await results({ trust })).toEqual(["failed", undefined]);
});

it("does not call a namesake in another repository covered", async () => {
  const { top, path } = await product();
  const other = await build(path("other"), [component("lib", "1.0.0")]);
  const { versions } = await withClient(async (client) =>
    describeVersions(client, await selectVersions(client, [top, other]), { recursive: true, trust }),
  );
  expect(versions.map(({ repository, coveredBy }) => [repository === other, coveredBy])).toEqual([
    [false, undefined],
    [true, undefined],
    [false, "acme.org/app:1.0.0"],
  ]);
});

it("shows gaps and cycles", async () => {
  const { top, path, ctf } = await product();
  expect((await reportOf(top, { recursive: false })).versions[1].state).toBe("not followed");
  await move(top, path("part"), { recursive: false });
  expect(remarksOn(await reportOf(path("part")))[0]).toMatchObject({
    tone: "bad",
    text: expect.stringContaining("lib:1.0.0 is referred to"),
  });
  await rewrite(`${ctf}//acme.org/lib:1.0.0`, (it) => ({ ...it, references: [reference("app")] }));
  expect(reportAsMermaid(await reportOf(ctf))).toBe(
    'flowchart LR\n  v0["acme.org/app<br>1.0.0"]\n  v1["acme.org/lib<br>1.0.0"]\n  v0 -->|"lib"| v1\n  v1 -->|"app"| v0\n',
  );
});

it("keeps every text of a report as text", async () => {
  const report = await reportOf((await product()).top, { trust });
  const spoil = (key, value) =>
    typeof value === "string" && !["kind", "state", "result"].includes(key) ? value + MARKUP : value;
  const spoilt = JSON.parse(JSON.stringify(report), spoil);
  const tags = (page) => page.match(/<[^\s>]*|["']/g);
  expect(tags(reportAsHtml(spoilt))).toEqual(tags(reportAsHtml(report)));
  expect(reportAsMermaid(spoilt).match(/["<>`\]\n]/g)).toEqual(reportAsMermaid(report).match(/["<>`\]\n]/g));
});

it("leaves logins and headers out of a location", () => {
  const access = {
    type: "wget",
    url: "https://me:secret@example.com/a",
    header: { Authorization: ["secret"] },
    body: "secret",
  };
  expect(locationOf(access)).toBe("wget: https://example.com/a");
});

it("lays out any graph with a cell of its own for each version", () => {
  const graphs = fc.array(fc.tuple(fc.nat(), fc.array(fc.nat(), { maxLength: 3 })), {
    minLength: 1,
    maxLength: 60,
    size: "max",
  });
  const property = fc.property(graphs, fc.integer({ min: 1, max: 60 }), (nodes, spread) => {
    const references = nodes.map(([, extra]) => extra.map((target) => target % Math.min(spread, nodes.length)));
    nodes.forEach(([holder], node) => node > 0 && references[holder % Math.min(spread, node)].push(node));
    const { cells, edges } = layOut(references, [0]);
    expect(new Set(nodes.map((_, node) => `${cells[node].column} ${cells[node].row}`)).size).toBe(nodes.length);
    expect(edges).toHaveLength(references.flatMap((list) => [...new Set(list)]).length);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

it("prints text by default", async () => {
  const { ocm, app } = await product();
  const output = await ocm("describe", "cv", "-r", "-k", "acme.pub", "./ctf");
  expect(output).toMatch(/acme +RSASSA-PKCS1-V1_5 +verified/);
  expect(output).toMatch(new RegExp(`image +1.0.0 +ociImage +5.\\d KiB +${app.digest} +${app.reference}`));
  expect(output).toContain("! 2 resources are stored outside the delivery.");
});
