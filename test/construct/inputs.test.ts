import { readFileSync, symlinkSync, utimesSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { bytesContent, readAll } from "../../src/base/content.ts";
import { digestOf } from "../../src/base/digest.ts";
import { compileGlob } from "../../src/construct/glob.ts";
import { createManifest, MEDIA, parseManifest } from "../../src/oci/manifest.ts";
import { startServer } from "../support/server.ts";
import { builder, namesIn } from "./support.ts";

const unix = process.platform !== "win32";

test("a file is stored unchanged, and its digest is that of the stored bytes", async () => {
  const text = "\ufeff${KEPT}\r\n";
  const { buildInput } = builder({ "a.txt": text });
  expect((await buildInput({ type: "File/v1", path: "a.txt" })).bytes.toString()).toBe(text);
  const { resource, bytes } = await buildInput({ type: "file", path: "a.txt", compress: true });
  expect(gunzipSync(bytes).toString()).toBe(text);
  expect([resource.access.mediaType, `sha256:${resource.digest.value}`]).toEqual(["application/gzip", digestOf(bytes)]);
});

test.each([
  [{ type: "utf8", text: "" }, ""],
  [{ type: "utf8", json: { b: "<", a: 2n ** 63n } }, '{"a":9223372036854775808,"b":"\\u003c"}'],
  [{ type: "utf8", formattedJson: "a: [1]" }, '{\n  "a": [\n    1\n  ]\n}'],
  [{ type: "utf8", yaml: { a: "on" } }, 'a: "on"\n'],
  [{ type: "binary", data: "aGVs\nbG8=" }, "hello"],
  [{ type: "binary", data: "!hello" }, "hello"],
])("inline input %#", async (input, expected) => {
  expect((await builder().buildInput(input)).bytes.toString()).toBe(expected);
});

test("equal folders give equal digests, whatever their times and order of creation", async () => {
  const one = builder({ "d/a": "1", "d/s/b": "x".repeat(300_000) });
  const two = builder({ "d/s/b": "x".repeat(300_000), "d/a": "1" });
  utimesSync(two.path("d/a"), 1000, 1000);
  const input = { type: "dir", path: "d", compress: true };
  expect((await one.buildInput(input)).resource).toEqual((await two.buildInput(input)).resource);
});

test("a folder is filtered by relative path, and never holds the archive itself", async () => {
  const { buildInput } = builder({ "d/a.txt": "", "d/b.yaml": "", "d/s/c.txt": "" });
  const names = async (more) => namesIn((await buildInput({ type: "dir", path: "d", ...more })).content);
  expect(await names({ path: "." })).toEqual(["d", "d/a.txt", "d/b.yaml", "d/s", "d/s/c.txt"]);
  expect(await names({ path: "." })).toHaveLength(5);
  expect(await names({ includeFiles: ["*.txt", "s/*"] })).toEqual(["a.txt"]);
  expect(await names({ preserveDir: true, excludeFiles: ["*.txt", "/s"] })).toEqual(["d", "d/b.yaml"]);
});

test.skipIf(!unix)("links stay links, and one that cannot be followed is named", async () => {
  const { buildInput, path } = builder({ "d/a": "", "e/a": "" });
  symlinkSync(".", path("d/loop"));
  symlinkSync("gone", path("e/broken"));
  expect(await namesIn((await buildInput({ type: "dir", path: "d" })).content)).toEqual(["a", "loop -> ."]);
  await expect(buildInput({ type: "dir", path: "d", followSymlinks: true })).rejects.toThrow("folder that contains it");
  await expect(buildInput({ type: "dir", path: "e", followSymlinks: true })).rejects.toThrow("leads to gone");
});

test.each([
  ["*.txt", "a.txt", "s/a.txt"],
  ["a?c", "a\nc", "a/c"],
  ["[a-c]x", "bx", "-x"],
  ["[^a].(x)", "b.(x)", "a.(x)"],
  ["\\*", "*", "a"],
])("the pattern %s", (pattern, match, other) => {
  expect([match, other].map(compileGlob(pattern))).toEqual([true, false]);
});

const CHART = {
  "c/Chart.yaml": "apiVersion: v2\nname: web\nversion: 1.10\nappVersion: 2.0\n",
  "c/.helmignore": "# scratch\r\n*.bak\r\ntmp/\r\n/top\r\n",
  "c/top": "",
  "c/tmp/x": "",
  "c/templates/top": "",
  "c/templates/.swp": "",
  "c/templates/a.bak": "",
  "c/charts/sub/Chart.yaml": "name: sub\nversion: 1.0.0\n",
};
const blobOf = (graph, blob) => readAll(graph.store.fetch(blob).open(), Infinity, "test");

test("a chart is packed as Helm would, and an archive of it is kept byte for byte", async () => {
  const { buildInput, write } = builder(CHART);
  const { resource, graph } = await buildInput({ type: "helm", path: "c" });
  const { config, layers } = parseManifest(graph.root);
  expect(resource.access.referenceName).toBe("acme.org/app/web:1.10");
  expect(JSON.parse(await blobOf(graph, config))).toMatchObject({ version: "1.10", appVersion: "2.0" });
  expect(await namesIn(graph.store.fetch(layers[0]))).toEqual(
    [".helmignore", "Chart.yaml", "charts/sub/Chart.yaml", "templates/top"].map((name) => `web/${name}`),
  );
  write("web.tgz", await blobOf(graph, layers[0]));
  write("web.tgz.prov", "signed");
  const packed = await buildInput({ type: "helm", path: "web.tgz", version: "2.0.0+x", repository: "/charts/w" });
  expect(parseManifest(packed.graph.root).layers).toMatchObject([layers[0], { mediaType: MEDIA.helmProvenance }]);
  expect([packed.resource.version, packed.resource.access.referenceName]).toEqual(["2.0.0+x", "charts/w:2.0.0_x"]);
});

test("a chart's configuration has the bytes that Helm writes", async () => {
  const chart = `{type: application, x-own: 1, version: 1.0.0, name: web, apiVersion: v2, keywords: [], description: "a & b\\n",
    annotations: {b: 1, a: two}, dependencies: [{version: 1.x, name: db}], maintainers: [{email: a@example.org, name: A}]}`;
  const { graph } = await builder({ "c/Chart.yaml": chart }).buildInput({ type: "helm", path: "c" });
  expect(String(await blobOf(graph, parseManifest(graph.root).config))).toBe(
    '{"name":"web","version":"1.0.0","description":"a \\u0026 b ","maintainers":[{"name":"A","email":"a@example.org"}],"apiVersion":"v2",' +
      '"annotations":{"a":"two","b":"1"},"dependencies":[{"name":"db","version":"1.x","repository":""}],"type":"application"}',
  );
});

test("a chart is fetched from a Helm repository", async () => {
  const { buildInput } = builder(CHART);
  const { graph } = await buildInput({ type: "helm", path: "c" });
  const files = {
    "/index.yaml": "entries: {web: [{version: 1.10.0, urls: [web.tgz]}]}",
    "/web.tgz": await blobOf(graph, parseManifest(graph.root).layers[0]),
  };
  const { url } = await startServer((request, response) => {
    response.writeHead(request.url in files ? 200 : 404).end(files[request.url]);
  });
  const fetched = await buildInput({ type: "helm", path: "web", version: "1.10.0", helmRepository: url });
  expect(fetched.graph.root.descriptor.digest).toBe(graph.root.descriptor.digest);
});

test("platforms narrow an index in an archive beside the constructor", async () => {
  const { buildInput, connect, path } = builder();
  const client = connect();
  const spec = { type: "CommonTransportFormat", filePath: path("images") };
  const storage = await client.openStorage(spec, { write: true, create: true });
  const store = storage.store("app");
  const manifests = [];
  for (const [os, architecture] of ["linux/amd64", "linux/arm64", "windows/amd64"].map((text) => text.split("/"))) {
    const config = await store.push(bytesContent(JSON.stringify({ os, architecture }), MEDIA.config));
    const image = createManifest({ schemaVersion: 2, mediaType: MEDIA.manifest, config, layers: [] });
    await store.pushManifest(image);
    manifests.push({ ...image.descriptor, ...(os === "linux" && { platform: { os, architecture } }) });
  }
  await store.pushManifest(createManifest({ schemaVersion: 2, mediaType: MEDIA.index, manifests }), "1.0.0");
  await storage.commit();
  await client.close();
  const only = (...platforms) => buildInput({ type: "ociArtifact", path: "./images//app", platforms });
  const { resource, graph } = await only("/amd64");
  expect(parseManifest(graph.root).manifests).toEqual([manifests[0], manifests[2]]);
  expect(resource.access.referenceName).toBe("acme.org/app/data:1.0.0");
  expect(`sha256:${(await only("linux/arm64")).resource.digest.value}`).toBe(manifests[1].digest);
  await expect(only("darwin/")).rejects.toThrow("not for darwin/");
});

test("a spiff input sees its values, the variables and its libraries", async () => {
  const { buildInput } = builder({
    "t.yaml": 'base: (( &temporary(merge) ))\nout: (( values.A "-" inputvalues.b "-" base ))\n',
    "lib.yaml": "base: c\n",
  });
  const input = { type: "spiff", path: "t.yaml", values: { b: "b" }, libraries: ["lib.yaml"] };
  expect((await buildInput(input, { values: { A: "a" } })).bytes.toString()).toBe("out: a-b-c\n");
});

test("a caller's own input type is used, and its content is read once", async () => {
  let reads = 0;
  const open = async function* () {
    reads++;
    yield readFileSync("LICENSE");
  };
  const inputs = { own: async () => ({ kind: "blob", content: { mediaType: "text/plain", open }, version: "7.0.0" }) };
  const { build } = builder({}, { extensions: { inputs } });
  const { resources } = await build({ resources: [{ name: "own", type: "blob", input: { type: "own/v1", any: 1 } }] });
  expect([resources[0].version, `sha256:${resources[0].digest.value}`, reads]).toEqual([
    "7.0.0",
    digestOf(readFileSync("LICENSE")),
    1,
  ]);
});
