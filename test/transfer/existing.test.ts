import { join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { mergeValues } from "../../src/transfer/merge-values.ts";
import { mergeDescriptors } from "../../src/transfer/merge.ts";
import { pushImage } from "../support/images.ts";
import {
  build,
  component,
  descriptorsIn,
  image,
  intactVersions,
  move,
  reference,
  text,
  withClient,
} from "../support/product.ts";
import { startRegistry } from "../support/registry.ts";
import { scratch } from "../support/workspace.ts";

const app = (content, label) =>
  component("app", "1.0.0", { labels: [{ name: label, value: 1 }], resources: [text("notes", content)] });
const INBOUND = { nothing: app("a", "local"), "a label": app("a", "inbound"), content: app("b", "inbound") };

function atTime(year) {
  vi.useFakeTimers({ toFake: ["Date"], now: Date.UTC(year, 0) });
  onTestFinished(() => void vi.useRealTimers());
}

it("keeps another build of the same content with a warning, and replaces it on request", async () => {
  const folder = scratch();
  atTime(2030);
  const target = await build(join(folder, "target"), [INBOUND.nothing]);
  vi.setSystemTime(Date.UTC(2031, 0));
  const source = await build(join(folder, "source"), [INBOUND.nothing]);
  const log = vi.fn();
  expect(await move(source, target, { client: { log } })).toMatchObject({ skipped: 1 });
  expect(log).toHaveBeenCalledWith(
    expect.objectContaining({ level: "warn", message: expect.stringContaining("another build") }),
  );
  await move(source, target, { overwrite: true });
  expect((await descriptorsIn(target))[0].creationTime).toBe("2031-01-01T00:00:00Z");
});

it.each([
  ["nothing", {}, "skip", ["local"]],
  ["nothing", { overwrite: true }, "skip", ["local"]],
  ["nothing", { enforce: true }, "replace", ["local"]],
  ["a label", {}, "merge", ["inbound", "local"]],
  ["a label", { noUpdate: true, overwrite: true }, "skip", ["local"]],
  ["a label", { overwrite: true }, "replace", ["inbound"]],
  ["content", {}, "fail", ["local"]],
  ["content", { noUpdate: true, overwrite: true }, "fail", ["local"]],
  ["content", { overwrite: true }, "replace", ["inbound"]],
])("where %s differs, %j means %s", async (difference, options, action, labels) => {
  const folder = scratch();
  atTime(2030);
  const target = await build(join(folder, "target"), [app("a", "local")]);
  const report = await move(await build(join(folder, "source"), [INBOUND[difference]]), target, options);
  expect(report.versions[0].action).toBe(action);
  expect((await descriptorsIn(target))[0].labels.map((label) => label.name)).toEqual(labels);
  expect(await intactVersions(target)).toEqual(["app:1.0.0"]);
});

it("adds content to a version that arrived by reference, and keeps it", async () => {
  const [folder, registry] = [scratch(), await startRegistry()];
  const resources = [image("image", (await pushImage(registry, "app:1")).reference)];
  const source = await build(join(folder, "source"), [component("app", "1.0.0", { resources })]);
  const outcomes = [];
  for (const copyResources of [false, true, false]) {
    const { versions } = await move(source, join(folder, "target"), { copyResources });
    outcomes.push([versions[0].action, (await descriptorsIn(join(folder, "target")))[0].resources[0].access.type]);
  }
  expect(outcomes).toEqual([
    ["copy", "ociArtifact"],
    ["complete", "localBlob"],
    ["skip", "localBlob"],
  ]);
});

it("keeps what the target's signature covers when unsigned labels arrive", async () => {
  const [plain] = await descriptorsIn(
    await build(join(scratch(), "ctf"), [component("app", "1.0.0", { references: [reference("lib")] })]),
  );
  const digest = { hashAlgorithm: "SHA-256", normalisationAlgorithm: "jsonNormalisation/v3", value: "00" };
  const target = {
    ...plain,
    creationTime: "2020-01-01T00:00:00Z",
    references: [{ ...plain.references[0], digest }],
    signatures: [{ name: "release" }],
  };
  const labels = [{ name: "new", value: 1 }];
  const inbound = { ...plain, labels, references: [{ ...plain.references[0], labels }] };
  expect(await withClient((client) => mergeDescriptors(client, inbound, target))).toEqual({ ...target, labels });
});

describe("label values", () => {
  const merge = (algorithm, config, local, inbound) =>
    withClient((client) => mergeValues(client, { algorithm, config }, local, inbound));
  it.each([
    ["default", undefined, 1, 2, 2],
    ["default", { overwrite: "local" }, 1, 2, 1],
    ["simpleListMerge", undefined, [1, 2], [3, 2], [3, 2, 1]],
    [
      "simpleMapMerge",
      { entries: { algorithm: "simpleListMerge" } },
      { a: [1], b: 1 },
      { a: [2] },
      { a: [2, 1], b: 1 },
    ],
    [
      "mapListMerge",
      { keyField: "id", overwrite: "local" },
      [{ id: 1, v: 1 }, { id: 2 }],
      [{ id: 1, v: 2 }],
      [{ id: 1, v: 1 }, { id: 2 }],
    ],
  ])("merge by %s with %j", async (algorithm, config, local, inbound, merged) => {
    expect(await merge(algorithm, config, local, inbound)).toEqual(merged);
  });

  it("that clash are an error unless the configuration chooses", async () => {
    await expect(merge("simpleMapMerge", undefined, { a: 1 }, { a: 2 })).rejects.toThrow("the entry a differs");
    await expect(merge("default", { overwrite: "none" }, 1, 2)).rejects.toMatchObject({ code: "conflict" });
  });
});

describe("a script", () => {
  const scripted = (process) => ({ script: { template: { process }, file: "script.yaml" } });

  it("chooses among references and resources", async () => {
    const [folder, registry] = [scratch(), await startRegistry()];
    const { reference: address } = await pushImage(registry, "app:1");
    const source = await build(join(folder, "source"), [
      component("app", "1.0.0", {
        resources: [image("wanted", address), image("left", address)],
        references: [reference("wanted"), reference("left")],
      }),
      component("wanted", "1.0.0"),
    ]);
    const report = await move(
      `${source}//acme.org/app:1.0.0`,
      join(folder, "out"),
      scripted('(( values.element.name != "left" ))'),
    );
    expect(report).toMatchObject({ copied: 2, skipped: 1, failed: 0 });
    expect((await descriptorsIn(join(folder, "out")))[0].resources.map(({ access }) => access.type)).toEqual([
      "localBlob",
      "ociArtifact",
    ]);
  });

  it.each([
    ["update", "merge"],
    ["overwrite", "replace"],
    ["enforceTransport", "replace"],
    ["none", "skip"],
  ])("that says yes to %s makes the action %s", async (mode, action) => {
    const folder = scratch();
    const target = await build(join(folder, "target"), [app("a", "local")]);
    const source = await build(join(folder, "source"), [app("a", "inbound")]);
    const { versions } = await move(source, target, scripted(`(( mode == "componentversion" -or mode == "${mode}" ))`));
    expect(versions[0].action).toBe(action);
  });
});

it("carries changed source references over, since no signature covers them", async () => {
  const folder = scratch();
  const srcRefs = [{ identitySelector: { name: "code" } }];
  const target = await build(join(folder, "target"), [component("app", "1.0.0", { resources: [text("notes", "a")] })]);
  await move(
    await build(join(folder, "source"), [
      component("app", "1.0.0", { resources: [{ ...text("notes", "a"), srcRefs }] }),
    ]),
    target,
  );
  expect((await descriptorsIn(target))[0].resources[0].srcRefs).toMatchObject(srcRefs);
});

it("warns when the signatures of two builds meet", async () => {
  const [plain] = await descriptorsIn(await build(join(scratch(), "ctf"), [component("app", "1.0.0")]));
  const signedBy = (name, year) => ({ ...plain, creationTime: `${year}-01-01T00:00:00Z`, signatures: [{ name }] });
  const log = vi.fn();
  await withClient((client) => mergeDescriptors(client, signedBy("new", 2020), signedBy("old", 2020)), { log });
  expect(log).not.toHaveBeenCalled();
  await withClient((client) => mergeDescriptors(client, signedBy("new", 2021), signedBy("old", 2020)), { log });
  expect(log).toHaveBeenCalledWith(
    expect.objectContaining({ level: "warn", message: expect.stringContaining("(old)") }),
  );
});

it("does not take an image for present when the target refuses to show it", async () => {
  const [near, far] = [await startRegistry(), await startRegistry()];
  const resources = [image("image", (await pushImage(near, "pictures:1")).reference)];
  const source = await build(join(scratch(), "source"), [component("app", "1.0.0", { resources })]);
  await move(source, `${far.url}/ocm`);
  far.faults = ({ path }) => path.includes("/pictures/") && 403;
  expect(await move(source, `${far.url}/ocm`)).toMatchObject({ skipped: 0, failed: 1 });
});
