import { readdirSync, statSync, symlinkSync } from "node:fs";
import { relative } from "node:path";
import { buffer } from "node:stream/consumers";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { describe, expect, it, vi } from "vitest";
import { bytesContent } from "../../src/base/content.ts";
import { digestOf } from "../../src/base/digest.ts";
import { writeFileAtomic } from "../../src/base/files.ts";
import { downloadResources } from "../../src/download/index.ts";
import { createManifest, MEDIA } from "../../src/oci/manifest.ts";
import { memoryStore } from "../../src/oci/memory.ts";
import { digestSpecOf } from "../../src/signing/resource-digest.ts";
import { readVerified, recordVerified } from "../../src/signing/verified.ts";
import { storeVersion, tar, testClient, tgz, untar } from "../access/support.ts";
import { serveFiles } from "../support/files-server.ts";
import { expectImage, pushImage, storageOf } from "../support/images.ts";
import { startRegistry } from "../support/registry.ts";
import { workspace } from "../support/workspace.ts";

const blob = (data, mediaType?) => ({ kind: "blob", content: bytesContent(data, mediaType) });
const named = (value) => [{ name: "downloadName", value }];

async function graph(configType, ...parts) {
  const store = memoryStore();
  const layers = await Promise.all(parts.map(([data, type]) => store.push(bytesContent(data, type))));
  const root = createManifest({
    schemaVersion: 2,
    mediaType: MEDIA.manifest,
    config: await store.push(bytesContent("{}", configType)),
    layers,
  });
  await store.pushManifest(root);
  return { kind: "graph", store, root, tags: ["stable"] };
}

/** A stored version. `download` writes to `out`, and gives each resource's path or error. */
async function setUp(resources, options = {}) {
  const [space, client] = [workspace(), testClient(options)];
  const version = await storeVersion(client, space.path("ctf"), { resources });
  const download = async (request = {}) => {
    const outcomes = await downloadResources(client, [version], { output: space.path("out"), ...request });
    return outcomes.map(({ path, error }) => error ?? (path && relative(space.dir, path).replaceAll("\\", "/")));
  };
  const piped = async (request = {}) => {
    let bytes;
    const [outcome] = await download({
      ...request,
      output: undefined,
      sink: async (chunks) => void (bytes = await buffer(chunks)),
    });
    return bytes ?? outcome;
  };
  return { ...space, client, version, download, piped };
}

describe("paths", () => {
  it("names one resource by the output, and several by component and identity", async () => {
    const { download, path, piped } = await setUp([
      { name: "tool", extraIdentity: { os: "linux", arch: "arm" }, artifact: blob("1") },
      { name: "notes", type: "plainText", labels: named("docs/README.txt"), artifact: blob("2") },
      { name: "idea", access: { type: "none" } },
    ]);
    expect(await download()).toEqual([
      "out/acme.org/app/1.0.0/tool-arch=arm,os=linux",
      "out/acme.org/app/1.0.0/docs/README.txt",
      undefined,
    ]);
    expect(await download({ types: ["plainText"], output: path("one") })).toEqual(["one"]);
    await expect(piped()).rejects.toThrow(/single resource/);
    await expect(download({ identities: [{ name: "tool" }, { name: "note" }] })).rejects.toMatchObject({
      details: { try: "the resource notes" },
    });
  });

  it("nests referenced versions, and refuses a cycle", async () => {
    const { client, path } = await setUp([{ name: "one", artifact: blob("app") }]);
    const refer = (name) => [{ name: "next", componentName: `acme.org/${name}`, version: "1.0.0" }];
    const top = await storeVersion(client, path("ctf"), {
      name: "acme.org/top",
      references: refer("app"),
      resources: [{ name: "one", artifact: blob("top") }],
    });
    const outcomes = await downloadResources(client, [top], { output: path("out"), recursive: true });
    expect(outcomes.map((one) => one.path)).toEqual([
      path("out/acme.org/top/1.0.0/one"),
      path("out/acme.org/top/1.0.0/acme.org/app/1.0.0/one"),
    ]);
    const loop = await storeVersion(client, path("ctf"), { name: "acme.org/loop", references: refer("loop") });
    await expect(downloadResources(client, [loop], { recursive: true })).rejects.toThrow(/cycle/);
  });

  it.each([
    [{ labels: named("../../../../x") }, "invalid"],
    [{ labels: named("/x") }, "invalid"],
    [{ extraIdentity: { os: "/../../../../../x" } }, "invalid"],
    [{ labels: named("plain") }, "conflict"],
    [{ labels: named("plain/inside") }, "conflict"],
  ])("refuses %j before anything is written", async (fields, code) => {
    const { download, dir } = await setUp([
      { name: "plain", artifact: blob("1") },
      { name: "odd", artifact: blob("2"), ...fields },
    ]);
    await expect(download()).rejects.toMatchObject({ code });
    expect(readdirSync(dir).filter((name) => !name.includes("ctf"))).toEqual([]);
  });

  it.skipIf(process.platform === "win32")("follows no link that lies where a descriptor's name leads", async () => {
    const chart = { name: "chart", type: "helmChart", artifact: blob("chart", MEDIA.helmChart) };
    const { download, write, read, path } = await setUp([{ name: "one", artifact: blob("new") }, chart]);
    write("mine", "mine");
    write("out/acme.org/app/1.0.0/other", "");
    for (const name of ["one", "chart.tgz"]) symlinkSync(path("mine"), path(`out/acme.org/app/1.0.0/${name}`));
    expect(await download({ handlers: true })).toMatchObject([{ code: "conflict" }, { code: "conflict" }]);
    expect(read("mine")).toBe("mine");
  });
});

describe("checks", () => {
  const external = (url, data) => ({ access: { type: "wget", url }, digest: digestSpecOf(digestOf(data)) });

  it("keeps the old file when content does not fit its digest, and goes on with the others", async () => {
    const { url } = await serveFiles({ "/a": "changed", "/b": "b" });
    const { download, write, read, path } = await setUp([
      { name: "one", ...external(`${url}/a`, "a") },
      { name: "two", ...external(`${url}/b`, "b") },
    ]);
    write("out/acme.org/app/1.0.0/one", "old");
    expect(await download()).toMatchObject([{ code: "integrity" }, "out/acme.org/app/1.0.0/two"]);
    expect([readdirSync(path("out/acme.org/app/1.0.0")), read("out/acme.org/app/1.0.0/one")]).toEqual([
      ["one", "two"],
      "old",
    ]);
  });

  it("refuses an image whose tag has moved", async () => {
    const { reference } = await pushImage(await startRegistry(), "app:1");
    const digest = { ...digestSpecOf(digestOf("earlier")), normalisationAlgorithm: "ociArtifactDigest/v1" };
    const { download } = await setUp([
      { name: "one", access: { type: "ociArtifact", imageReference: reference }, digest },
    ]);
    expect(await download()).toMatchObject([{ code: "integrity" }]);
  });

  it("with verify needs a digest, and with a record takes the digest from there", async () => {
    const { url, routes } = await serveFiles({ "/a": "first" });
    const resource = { name: "one", ...external(`${url}/a`, "first") };
    const honest = await setUp([resource]);
    const file = honest.path("verified");
    expect(await honest.download({ record: await readVerified(file) })).toMatchObject([{ code: "signature" }]);
    await recordVerified(file, [{ descriptors: async () => [honest.version.descriptor], signatures: ["release"] }]);
    const record = await readVerified(file);
    expect(await honest.download({ record })).toEqual(["out"]);
    routes["/a"] = "swapped";
    for (const digest of [undefined, { ...resource.digest, normalisationAlgorithm: "other/v1" }]) {
      const swapped = await setUp([{ ...resource, digest }]);
      expect(await swapped.download({ verify: true })).toMatchObject([{ code: "integrity" }]);
      expect(await swapped.download({ record })).toMatchObject([{ name: "OcmError" }]);
      expect(await swapped.download()).toEqual(["out"]);
    }
  });

  it("only warns of another tool's digest of a file set, unless asked to verify", async () => {
    const m2 = workspace({ "org/core/1/core-1.jar": "jar" });
    const access = {
      type: "maven",
      repoUrl: pathToFileURL(m2.dir).href,
      groupId: "org",
      artifactId: "core",
      version: "1",
    };
    const log = vi.fn();
    const { download } = await setUp([{ name: "one", access, digest: digestSpecOf(digestOf("other gzip")) }], { log });
    expect(await download({ verify: true })).toMatchObject([
      { code: "integrity", details: { note: expect.stringContaining("by value") } },
    ]);
    expect(await download()).toEqual(["out"]);
    expect(log).toHaveBeenCalledWith(
      expect.objectContaining({ level: "warn", message: expect.stringContaining("by value") }),
    );
  });

  it("stops when the client is aborted, and leaves nothing", async () => {
    const stop = new AbortController();
    const { download, dir } = await setUp([{ name: "one", artifact: blob("1") }], { signal: stop.signal });
    stop.abort();
    await expect(download()).rejects.toMatchObject({ name: "AbortError" });
    expect(readdirSync(dir).filter((name) => !name.includes("ctf"))).toEqual([]);
  });

  it("reports every byte", async () => {
    const { download } = await setUp([{ name: "one", artifact: blob("12345") }]);
    const task = { advance: vi.fn(), done: vi.fn() };
    const track = vi.fn(() => task);
    await download({ track });
    expect([track.mock.calls, task.advance.mock.calls, task.done.mock.calls]).toEqual([[["one", 5]], [[5]], [[]]]);
  });
});

describe("handlers", () => {
  it("writes a chart with its provenance, a program, a folder and a blueprint; other blobs stay as they are", async () => {
    const { download, read, path } = await setUp([
      {
        name: "chart",
        type: "helmChart",
        artifact: await graph(MEDIA.helmConfig, ["prov", MEDIA.helmProvenance], ["chart", MEDIA.helmChart]),
      },
      { name: "tool", type: "executable", artifact: blob(gzipSync("program"), "application/gzip") },
      { name: "tree", type: "directoryTree", artifact: blob(await tgz({ "a/b": "b" }), "application/x-tgz") },
      {
        name: "root",
        type: "filesystem",
        artifact: await graph(
          MEDIA.config,
          [await tgz({ a: "1", b: "1" }), MEDIA.layerGzip],
          [await tar({ b: "2" }), MEDIA.layer],
        ),
      },
      {
        name: "plan",
        type: "blueprint",
        artifact: blob(await tar({ "blueprint.yaml": "plan" }), "application/vnd.gardener.landscaper.blueprint.v1+tar"),
      },
      { name: "text", type: "directoryTree", artifact: blob("text", "text/plain") },
    ]);
    await download({ handlers: true });
    const files = {
      "chart.tgz": "chart",
      "chart.tgz.prov": "prov",
      tool: "program",
      "tree/a/b": "b",
      "root/a": "1",
      "root/b": "2",
      "plan/blueprint.yaml": "plan",
      text: "text",
    };
    expect(Object.keys(files).map((name) => read(`out/acme.org/app/1.0.0/${name}`))).toEqual(Object.values(files));
    if (process.platform !== "win32") expect(statSync(path("out/acme.org/app/1.0.0/tool")).mode & 0o777).toBe(0o755);
  });

  it("sends a handler's file to a sink, but no folder", async () => {
    const { piped } = await setUp([
      { name: "tree", type: "directoryTree", artifact: blob(await tgz({ a: "a" }), "application/x-tgz") },
    ]);
    expect(await piped({ handlers: true })).toMatchObject({ code: "usage" });
    expect(await piped({ registrations: [{ name: "ocm/dirtree", config: { asArchive: true } }] })).toEqual(
      await tar({ a: "a" }),
    );
  });

  it("asks registered handlers by priority, and plugins only when none takes the resource", async () => {
    const writing =
      (text) =>
      async (_, { path }) =>
        writeFileAtomic(path, text).then(() => path);
    const downloadHandlers = { low: writing("low"), high: writing("high"), never: async () => undefined };
    const plugins = vi.fn(async () => ({
      downloadHandlers: { plug: writing("plugin") },
      downloadRegistrations: [{ name: "plug" }],
    }));
    const { piped, download } = await setUp([{ name: "one", artifact: blob("raw", "a/b+gzip") }], {
      extensions: { downloadHandlers },
      plugins,
    });
    const registrations = [
      { name: "low" },
      { name: "high", mediaType: "a/b", priority: 300 },
      { name: "low", artifactType: "other", priority: 400 },
    ];
    expect(String(await piped({ registrations }))).toBe("high");
    expect(plugins).not.toHaveBeenCalled();
    expect(String(await piped({ registrations: [{ name: "never" }] }))).toBe("plugin");
    await expect(download({ registrations: [{ name: "ocm/dirtre", artifactType: "other" }] })).rejects.toMatchObject({
      details: { try: "ocm/dirtree" },
    });
  });

  it("writes an OCI layout, tagged first with the resource's version", async () => {
    const { piped } = await setUp([{ name: "image", artifact: await graph(MEDIA.config, ["layer", MEDIA.layer]) }]);
    const entries = await untar(await piped({ ociLayout: true }));
    expect(entries[`blobs/${digestOf("layer").replace(":", "/")}`].text).toBe("layer");
    expect(JSON.parse(entries["index.json"].text).manifests[0].annotations["software.ocm/tags"]).toBe("1.0.0,stable");
  });

  it("pushes an image under the name of the output, or else of its hint", async () => {
    const registry = await startRegistry();
    const image = await pushImage(registry, "team/app:7");
    const { download } = await setUp([
      { name: "image", access: { type: "ociArtifact", imageReference: image.reference } },
    ]);
    const registrations = [{ name: "oci/artifact", config: { ociRef: `${registry.url}/mirror` } }];
    await download({ registrations, output: "named:v1" });
    await download({ registrations, output: undefined });
    await download({ registrations: [{ name: "oci/artifact" }], output: `${registry.url}/direct` });
    for (const [name, tag] of [
      ["mirror/named", "v1"],
      ["mirror/team/app", "7"],
      ["direct", "7"],
    ])
      await expectImage(storageOf(registry).store(name), tag, image);
  });
});
