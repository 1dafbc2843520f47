import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { emptySettings } from "../../src/config/settings.ts";
import { addComponentVersions } from "../../src/construct/index.ts";
import { builder, HEAD, note } from "./support.ts";

const summary = ({ resources }) => resources.map((item) => [item.name, item.version, item.extraIdentity?.version]);

test("resources that differ in version are kept, or replaced on request", async () => {
  const { build } = builder();
  const resources = ["1.0.0", "2.0.0"].map((version) => note("data", version, { version }));
  expect(summary(await build({ resources }, { replace: true }))).toEqual([["data", "2.0.0", undefined]]);
  const both = [
    ["data", "1.0.0", "1.0.0"],
    ["data", "2.0.0", "2.0.0"],
  ];
  expect(summary(await build({ resources }))).toEqual(both);
  expect(summary(await build({ resources: [resources[1]] }, { replace: true }))).toEqual(both);
});

test("a failure names its resource and leaves the archive as it was", async () => {
  const { build, read } = builder({ "bad.tgz": "no chart" });
  await build({ resources: [note("old", "a")] });
  const before = read("ctf/artifact-index.json");
  const resources = [note("new", "b"), { name: "chart", type: "helmChart", input: { type: "helm", path: "bad.tgz" } }];
  await expect(build({ resources })).rejects.toThrow("components[0].resources[1]: resource chart: ");
  expect(read("ctf/artifact-index.json")).toBe(before);
});

test("two different artifacts cannot share their name in a registry", async () => {
  const chart = "name: web\nversion: 1.0.0\n";
  const { build } = builder({ "a/Chart.yaml": chart, "b/Chart.yaml": `${chart}# other` });
  const resources = ["a", "b"].map((path) => ({
    name: `chart-${path}`,
    type: "helmChart",
    input: { type: "helm", path },
  }));
  await expect(build({ resources })).rejects.toThrow("would be uploaded as acme.org/app/web:1.0.0");
});

test("signatures stay while they hold, and are guarded on request", async () => {
  const { build, edit, warnings } = builder();
  const digest = { hashAlgorithm: "SHA-256", normalisationAlgorithm: "jsonNormalisation/v3", value: "00" };
  const signatures = [{ name: "acme", digest, signature: { algorithm: "a", mediaType: "m", value: "v" } }];
  const fields = {
    resources: [note("data", "a")],
    references: [{ name: "db", componentName: "acme.org/db", version: "1" }],
  };
  const first = await build({ ...fields, creationTime: "2020-01-01T00:00:00Z" });
  const signed = { ...first, signatures, references: [{ ...first.references[0], digest }] };
  await edit(async (_, repository) => {
    await repository.write(HEAD).publish(signed);
    await repository.commit();
  });
  const labels = [{ name: "unsigned", value: 1 }];
  expect(await build({ ...fields, labels }, { preserveSignature: true })).toEqual({ ...signed, labels });
  const changed = { ...fields, resources: [note("data", "b")] };
  await expect(build(changed, { preserveSignature: true })).rejects.toThrow("what a signature");
  expect((await build(changed)).signatures).toEqual([]);
  expect(warnings).toEqual([expect.stringContaining("(acme) are removed")]);
});

test("the hasher and compat attributes apply", async () => {
  const settings = { ...emptySettings(), attributes: { hasher: "SHA-512", compat: true } };
  const built = await builder({}, { settings }).build({ resources: [note("data", "a")] });
  expect(built.resources[0].digest.value).toBe(createHash("sha512").update("a").digest("hex"));
  expect(built.creationTime).toBeUndefined();
});

test("complete copies what is missing at any depth, also below a version that is there", async () => {
  const { edit, path } = builder();
  const component = (name, ...children) => ({
    ...HEAD,
    name: `acme.org/${name}`,
    references: children.map((child) => ({ name: child, componentName: `acme.org/${child}`, version: "1.0.0" })),
  });
  await edit(async (client, repository) => {
    const parts = await client.openRepository(path("parts"), { write: true, create: true });
    await addComponentVersions(client, parts, [component("low", "base"), component("base"), component("other")]);
    await addComponentVersions(client, repository, [component("mid", "low")]);
    const add = (top) => addComponentVersions(client, repository, [top], { complete: { lookups: [parts] } });
    expect((await add(component("app", "mid"))).copied.map(({ name }) => name)).toEqual([
      "acme.org/low",
      "acme.org/base",
    ]);
    expect(await repository.components()).toHaveLength(4);
    await expect(add(component("app", "gone"))).rejects.toThrow("refers to acme.org/gone:1.0.0");
  });
});

test("an empty list is passed over under any name, and a label needs no value", async () => {
  const { build } = builder();
  const built = await build({
    repositoryContexts: [],
    labels: [{ name: "flag" }],
    resources: [note("notes", "a", { srcRef: [] })],
  });
  expect(built.labels).toEqual([{ name: "flag", value: null }]);
  await expect(build({ repositoryContexts: [{ type: "OCIRegistry" }] })).rejects.toThrow("not a known field");
});
