import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { digestOf } from "../../src/base/digest.ts";
import { eventually, of, startBed } from "../support/cluster.ts";
import { application, blob, CONFIG_DATA, tarOf } from "../support/cluster-components.ts";
import { installCrds, openCrd } from "../support/cluster-server.ts";
import { seededBytes } from "../support/images.ts";
import { startServer } from "../support/server.ts";

const FAILED = "ReconcileMutationObjectFailed";
const refs = { sourceRef: of("manifests"), configRef: of("config") };
const replicasBecome = (bed, count) =>
  eventually(async () =>
    expect((await bed.filesOf("Configuration", "app"))["app.yaml"]).toContain(`replicas: ${count}\n`),
  );

/** Gives the GitRepository `git` the status that Flux would give it for these files. */
async function serveGit(bed, files, revision, digest?) {
  const archive = gzipSync(await tarOf(files));
  const { url } = await startServer((_, response) => response.end(archive));
  if (!(await bed.get("GitRepository", "git"))) await bed.create("GitRepository", "git", {});
  await bed.patch(
    "GitRepository",
    "git",
    { status: { artifact: { url, revision, digest: digest ?? digestOf(archive) } } },
    "status",
  );
}

test("a ConfigMap is watched: missing, made, changed, and in CUE", async () => {
  const bed = await startBed();
  await bed.publish("1.0.0");
  await bed.follow("1.0.0");
  const from = (key) => ({
    valuesFrom: { configMapSource: { sourceRef: { name: "settings" }, key, subPath: "redis" } },
  });
  await bed.create("Configuration", "app", { ...refs, ...from("values.yaml") });
  expect(await bed.fails("Configuration", "app", FAILED)).toContain(
    `ConfigMap ${bed.namespace}/settings does not exist`,
  );
  await bed.add("ConfigMap", "settings", { data: { "values.yaml": "redis: {replicas: 2}" } });
  await replicasBecome(bed, 2);
  await bed.patch("ConfigMap", "settings", {
    data: { "values.yaml": "redis: {replicas: 4}", "values.cue": '#SchemaVersion: "v1.0.0"\nredis: replicas: 2 + 3' },
  });
  await replicasBecome(bed, 4);
  await bed.change("Configuration", "app", from("values.cue"));
  await replicasBecome(bed, 5);
});

test("values from Git follow its revisions, and must fit the artifact's digest", async () => {
  const bed = await startBed();
  await bed.publish("1.0.0");
  await bed.follow("1.0.0");
  await serveGit(bed, { "./env/prod.yaml": "replicas: 6" }, "first");
  const sourceRef = { apiVersion: "source.toolkit.fluxcd.io/v1beta2", kind: "GitRepository", name: "git" };
  await bed.create("Configuration", "app", {
    ...refs,
    valuesFrom: { fluxSource: { sourceRef, path: "env/prod.yaml" } },
  });
  await replicasBecome(bed, 6);
  await serveGit(bed, { "env/prod.yaml": "replicas: 7" }, "second", digestOf("something else"));
  expect(await bed.fails("Configuration", "app", FAILED)).toContain("is damaged");
});

test("a patch comes after the rules, keeps the other files, and brings none of its own", async () => {
  const bed = await startBed();
  const object = (data) => `apiVersion: v1\nkind: ConfigMap\nmetadata:\n  name: web\n${data}`;
  const manifests = await tarOf({
    "app.yaml": object("replicas: 0\n"),
    "kustomization.yaml": "resources: [app.yaml]\n",
  });
  await bed.publish("1.0.0", [blob("manifests", manifests), blob("config", CONFIG_DATA)]);
  await bed.follow("1.0.0");
  const patchStrategicMerge = {
    source: { sourceRef: { kind: "GitRepository", name: "git" }, path: "base.yaml" },
    target: { path: "app.yaml" },
  };
  await bed.create("Configuration", "app", { ...refs, values: { replicas: 2 }, patchStrategicMerge });
  await bed.create("Localization", "plain", { sourceRef: of("manifests"), patchStrategicMerge });
  await bed.fails("Configuration", "app", "PatchStrategicMergeSourceRefNotReadyWithError");
  await serveGit(bed, { "base.yaml": object("replicas: 9\nextra: true\n"), "secret.txt": "private" }, "main@sha1:1");

  const files = await bed.filesOf("Configuration", "app");
  expect(Object.keys(files)).toEqual(["app.yaml", "kustomization.yaml"]);
  expect(files["app.yaml"]).toMatch(/replicas: 2\n/);
  expect(files["app.yaml"]).toMatch(/extra: true\n/);
  expect((await bed.get("Configuration", "app")).status.latestPatchSourceVersio).toBe("main@sha1:1");

  // Its tag is the object's resource version, yet only new content gets a new one.
  const { spec } = await bed.snapshotOf("Localization", "plain");
  await bed.change("Localization", "plain", { interval: "2h" });
  expect((await bed.snapshotOf("Localization", "plain")).spec).toEqual(spec);
});

test("values that break the schema give a warning, and are applied", async () => {
  const bed = await startBed();
  const config = JSON.parse(CONFIG_DATA);
  config.configuration.schema = { type: "object", properties: { replicas: { type: "integer", maximum: 3 } } };
  await bed.publish("1.0.0", await application("1.0.0", JSON.stringify(config)));
  await bed.follow("1.0.0");
  await bed.create("Configuration", "app", { ...refs, values: { replicas: 8 } });
  await replicasBecome(bed, 8);
  await eventually(async () =>
    expect((await bed.list("Event")).find(({ reason }) => reason === "RulesWarning")?.message).toContain("replicas"),
  );
});

test("a large archive keeps the bytes of the files that no rule names", async () => {
  const bed = await startBed();
  const data = seededBytes("large", 3 * 1024 * 1024).toString("hex");
  await bed.publish("1.0.0", [
    blob("manifests", await tarOf({ "app.yaml": "{}", "data.txt": data })),
    blob("config", CONFIG_DATA),
  ]);
  await bed.follow("1.0.0");
  await bed.create("Configuration", "app", { ...refs, values: {} });
  const files = await bed.filesOf("Configuration", "app");
  expect([files["app.yaml"], files["data.txt"] === data]).toEqual([expect.stringContaining("replicas"), true]);
  expect(bed.controller.log()).toMatch(/"level":"info".* creates the key /);
});

test("a third party's kind stands for the Snapshot that it names", async () => {
  const bed = await startBed();
  const type = { apiVersion: `${bed.namespace}.example/v1`, kind: "Bakery", plural: "bakeries" };
  await bed.allow(type);
  await bed.publish("1.0.0");
  await bed.follow("1.0.0");
  await bed.create("Resource", "app", { sourceRef: of("manifests") });
  await bed.create("Configuration", "app", {
    ...refs,
    sourceRef: { apiVersion: type.apiVersion, kind: type.kind, name: "own" },
    values: {},
  });
  expect(await bed.fails("Configuration", "app", "SourceRefNotReadyWithError")).toContain("no kind Bakery");
  await installCrds(bed.kube, [openCrd(type)]);
  await bed.create(type, "own", {});
  await bed.fails("Configuration", "app", "SourceRefNotReady");
  await bed.patch(
    type,
    "own",
    { status: { snapshotName: (await bed.ready("Resource", "app")).status.snapshotName } },
    "status",
  );
  await replicasBecome(bed, 1);
});
