import { expect, it } from "vitest";
import { diffVersions } from "../../src/inspect/diff.ts";
import { selectVersions } from "../../src/repository/select.ts";
import { pushImage, seededBytes } from "../support/images.ts";
import {
  binary,
  build,
  component,
  fetchedBlobs,
  image,
  move,
  reference,
  text,
  withClient,
} from "../support/product.ts";
import { startRegistry } from "../support/registry.ts";
import { workspace } from "../support/workspace.ts";
import { rewrite, sign } from "./support.ts";

const diff = (a, b, options = { recursive: true }) =>
  withClient(async (client) =>
    diffVersions(client, (await selectVersions(client, [a]))[0], (await selectVersions(client, [b]))[0], options),
  );
const outline = ({ versions }) =>
  versions.flatMap(({ from, to, changes }) => [
    `${from} > ${to}`.replaceAll("acme.org/", ""),
    ...changes.map(
      ({ change, kind, name, fields }) =>
        `${change} ${kind} ${name}${change === "changed" ? `: ${fields.map((it) => it.field).join()}` : ""}`,
    ),
  ]);

async function releases() {
  const [space, registry] = [workspace(), await startRegistry()];
  const images = [
    await pushImage(registry, "app:1", { layers: [5000, 700] }),
    await pushImage(registry, "app:2", { layers: [5000, 800] }),
  ];
  const shared = binary("data", seededBytes(1, 4000));
  const ctf = await build(space.path("ctf"), [
    ...["1.0.0", "1.1.0"].map((version) => component("lib", version, { resources: [text("notes", version)] })),
    component("old", "1.0.0"),
    component("new", "1.0.0", { resources: [shared, text("own", "12345678")] }),
    component("app", "1.0.0", {
      labels: [{ name: "stage", value: "beta" }],
      resources: [image("image", images[0].reference), shared, text("gone", "x")],
      sources: [text("code", "same")],
      references: [reference("lib"), reference("old")],
    }),
    component("app", "2.0.0", {
      labels: [{ name: "stage", value: "stable" }],
      resources: [{ ...shared, labels: [{ name: "scan", value: null }] }, image("image", images[1].reference)],
      sources: [text("code", "same")],
      references: [reference("lib", "1.1.0"), reference("new")],
    }),
  ]);
  await sign(`${ctf}//acme.org/app:2.0.0`);
  return { ...space, registry, images, at: (version, where = ctf) => `${where}//acme.org/app:${version}` };
}

it("lists what changed at every depth, and counts only the new bytes, without reading a layer", async () => {
  const { at, images, registry } = await releases();
  registry.requests.length = 0;
  const result = await diff(at("1.0.0"), at("2.0.0"));
  expect(outline(result)).toEqual([
    "app:1.0.0 > app:2.0.0",
    "changed component acme.org/app: version",
    "changed label stage: value",
    "changed resource data: label scan",
    "changed resource image: digest",
    "removed resource gone",
    "changed reference lib: version",
    "added reference new",
    "removed reference old",
    "added signature acme",
    "lib:1.0.0 > lib:1.1.0",
    "changed component acme.org/lib: version",
    "changed resource notes: digest",
    "undefined > new:1.0.0",
    "old:1.0.0 > undefined",
  ]);
  const ofImage = 800 + images[1].blobs[2].size + images[1].root.bytes.length;
  expect(result).toMatchObject({ addedBytes: ofImage + "1.1.0".length + 8, unknownSizes: [] });
  expect(await diff(at("1.0.0"), at("2.0.0"), {})).toMatchObject({
    addedBytes: ofImage,
    versions: [expect.anything()],
  });
  expect(fetchedBlobs(registry)).toEqual([]);
  await registry.close();
  expect((await diff(at("1.0.0"), at("2.0.0"))).unknownSizes).toEqual(["resource image of acme.org/app:2.0.0"]);
});

it("finds no difference in a change of location or packing, with or without digests", async () => {
  const { at, path, registry } = await releases();
  const places = [path("packed.tgz"), path("unpacked"), `${registry.url}/far`];
  for (const place of places)
    await move(at("2.0.0"), place, { imageLayout: place === places[1] ? "unpacked" : undefined });
  await rewrite(at("2.0.0", places[0]), (it) => ({
    ...it,
    resources: it.resources.map((resource) => ({ ...resource, digest: undefined })),
  }));
  for (const place of places) {
    expect(await diff(at("2.0.0"), at("2.0.0", place))).toMatchObject({ versions: [], addedBytes: 0 });
    expect((await diff(at("2.0.0", place), at("2.0.0"))).versions).toEqual([]);
  }
});

it("compares content that has no digest, and never calls unreadable content the same", async () => {
  const { path } = workspace();
  const git = (repoUrl, commit) => ({
    name: "git",
    type: "git",
    version: "1.0.0",
    access: { type: "gitHub", repoUrl, commit: commit.repeat(40) },
  });
  const odd = (place) => ({ name: "odd", type: "blob", version: "1.0.0", access: { type: "custom", place } });
  const withSources = (name, sources) => build(path(name), [component("app", "1.0.0", { sources })]);
  const first = await withSources("a", [text("code", "one"), git("127.0.0.1:1/a", "a"), odd("here")]);
  const moved = await withSources("b", [text("code", "one"), git("127.0.0.1:1/b", "a"), odd("here")]);
  const other = await withSources("c", [text("code", "two"), git("127.0.0.1:1/a", "b"), odd("there")]);
  expect(outline(await diff(first, moved))).toEqual([]);
  expect(outline(await diff(first, other)).slice(1)).toEqual([
    "changed source code: digest",
    "changed source git: commit",
    "changed source odd: unreadable content",
  ]);
});

it("exits as diff does", async () => {
  const { at, run } = await releases();
  const [same, changed, json, ...troubles] = await Promise.all(
    [
      [at("1.0.0"), at("1.0.0")],
      ["-r", at("1.0.0"), at("2.0.0")],
      ["-o", "json", at("1.0.0"), at("2.0.0")],
      [at("1.0.0"), at("3.0.0")],
      [at("1.0.0"), "ctf"],
      [at("1.0.0")],
    ].map((args) => run("diff", "cv", ...args)),
  );
  expect(same).toMatchObject({ code: 0, stdout: "" });
  expect(changed).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("  ~ label stage\n      value: beta -> stable\n"),
  });
  expect([json.code, JSON.parse(json.stdout).to]).toEqual([1, "acme.org/app:2.0.0"]);
  for (const trouble of troubles) expect(trouble).toMatchObject({ code: 2, stderr: expect.stringMatching(/^Error: /) });
});
