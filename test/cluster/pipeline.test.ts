import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { conditionOf, createBed, eventually, startBed } from "../support/cluster.ts";
import { application } from "../support/cluster-components.ts";
import { startApiProxy } from "../support/cluster-proxy.ts";
import { ownCrds, fluxCrds, startApiServer } from "../support/cluster-server.ts";

const KINDS = ["ComponentVersion", "Resource", "Localization", "Configuration", "FluxDeployer"];
const rendered = (version) => ({
  "app.yaml": `release: ${version}\nimage: registry.test/app:${version}\nreplicas: 3\n`,
});

test("a new version runs down the chain by watches, and old manifests never meet new rules", async () => {
  const bed = await startBed();
  await bed.publish("1.0.0");
  await bed.publish("2.0.0");
  await bed.pipeline("1.0.0");
  await bed.ready("FluxDeployer", "app");
  expect(await bed.filesOf("Configuration", "app")).toEqual(rendered("1.0.0"));

  await bed.change("ComponentVersion", "app", { version: { semver: "2.0.0" } });
  await bed.until("OCIRepository", "app", ({ spec }) => spec.ref.tag === "2.0.0");
  expect(await bed.filesOf("Configuration", "app")).toEqual(rendered("2.0.0"));
  // Three producers, two versions: a mixed result would be a seventh.
  expect(bed.snapshots.requests.filter(({ method, kind }) => method === "PUT" && kind === "manifests")).toHaveLength(6);
  expect((await bed.list("ComponentDescriptor")).map(({ spec }) => spec.version)).toEqual(["2.0.0"]);
  for (const kind of KINDS)
    expect((await bed.get(kind, "app")).status.conditions).toMatchObject([{ type: "Ready", reason: "Succeeded" }]);
});

test("new rules wait for manifests that cannot be had, even while that failure cannot be recorded", async () => {
  const bed = await createBed();
  const proxy = await startApiProxy(bed.access);
  await bed.start([], { access: proxy.access });
  await bed.publish("1.0.0");
  await bed.publish(
    "2.0.0",
    (await application("2.0.0")).filter(({ name }) => name !== "manifests"),
  );
  await bed.pipeline("1.0.0");
  await bed.ready("FluxDeployer", "app");

  const refusals = [{ status: 503 }, { status: 503 }];
  proxy.intercept = ({ path }) => (path.endsWith("/resources/app/status") ? refusals.pop() : undefined);
  bed.snapshots.requests.length = 0;
  await bed.change("ComponentVersion", "app", { version: { semver: "2.0.0" } });
  await bed.fails("Configuration", "app", "SourceRefNotReady");
  expect([refusals, bed.snapshots.requests.filter(({ method }) => method === "PUT")]).toEqual([[], []]);
  await bed.ready("FluxDeployer", "app");
});

test("each resource is fetched once", async () => {
  const bed = await startBed();
  await bed.publish("1.0.0");
  await bed.pipeline("1.0.0");
  await bed.ready("FluxDeployer", "app");
  const [{ spec }] = await bed.list("ComponentDescriptor");
  for (const { access } of spec.resources.slice(0, 2))
    expect(
      bed.source.requests.filter(({ method, reference }) => method === "GET" && reference === access.localReference),
    ).toHaveLength(1);
});

/** Lets a pipeline with a short interval become Ready, and gives what is written and fetched in its next passes. */
async function workAtRest(bed, { restart }) {
  const proxy = await startApiProxy(bed.access);
  let controller = await bed.start([], { access: proxy.access });
  await bed.publish("1.0.0");
  await bed.pipeline("1.0.0", { interval: "500ms" });
  await bed.ready("FluxDeployer", "app");
  if (restart) await controller.stop();
  else
    await eventually(async () =>
      expect(
        (await bed.list("Event")).some(
          (event) => event.involvedObject.kind === "FluxDeployer" && event.type === "Normal",
        ),
      ).toBe(true),
    );
  await sleep(300);

  for (const { requests } of [proxy, bed.source, bed.snapshots]) requests.length = 0;
  if (restart) controller = await bed.start([], { access: proxy.access });
  const passes = async () =>
    Number(/flux_deployer_reconcile_success.* (\d+)/.exec(await controller.metrics())?.[1] ?? 0);
  const before = await passes();
  await eventually(async () => expect(await passes()).toBeGreaterThan(before + 2));
  const transfers = [
    ...bed.source.requests.filter(({ kind }) => kind !== "tags"),
    ...bed.snapshots.requests.filter(
      ({ method, kind }) => method !== "HEAD" && !(method === "GET" && kind === "manifests"),
    ),
  ];
  return [...proxy.writes(), ...transfers.map(({ method, path }) => `${method} ${path}`)];
}

test("at rest nothing is written or fetched, even after a restart", async () => {
  expect(await workAtRest(await createBed(), { restart: true })).toEqual([]);
});

test("nothing is written at rest under CRDs that lack our own status fields", async () => {
  const crds = ownCrds();
  for (const { spec } of crds)
    for (const field of ["observedInputs", "observedDescriptors", "observedChildren", "lastHandledReconcileAt"])
      delete spec.versions[0].schema.openAPIV3Schema.properties.status.properties?.[field];
  const older = await startApiServer({
    crds: [...crds.filter(({ spec }) => spec.names.kind !== "ComponentSubscription"), ...fluxCrds()],
  });
  try {
    expect(await workAtRest(await createBed({ access: older.access }), { restart: false })).toEqual([]);
  } finally {
    await older.close();
  }
});

test("objects may come in any order, and each says what it lacks", async () => {
  const bed = await startBed();
  await bed.publish("1.0.0");
  await bed.create("FluxDeployer", "app", { sourceRef: { kind: "Resource", name: "app" }, kustomizationTemplate: {} });
  expect(await bed.fails("FluxDeployer", "app", "SourceRefNotReadyWithError")).toContain(
    `Resource ${bed.namespace}/app does not exist`,
  );
  await bed.create("Resource", "app", {
    sourceRef: { kind: "ComponentVersion", name: "app", resourceRef: { name: "manifests" } },
  });
  expect(await bed.fails("Resource", "app", "ComponentVersionNotReady")).toContain("does not exist");
  expect(await bed.fails("FluxDeployer", "app", "SourceRefNotReady")).toContain("ComponentVersionNotReady");
  await bed.follow("1.0.0");
  await bed.ready("FluxDeployer", "app");
});

test("suspend freezes an object, while those after it stay Ready; requestedAt starts a pass", async () => {
  const bed = await startBed();
  await bed.publish("1.0.0");
  await bed.pipeline(">=1.0.0");
  await bed.ready("FluxDeployer", "app");
  const frozen = (await bed.change("Configuration", "app", { suspend: true })).status;
  await bed.publish("1.1.0");
  await bed.request("ComponentVersion", "app", "now");
  await bed.ready("ComponentVersion", "app", ({ status }) => status.lastHandledReconcileAt === "now");
  await bed.ready("Localization", "app", ({ status }) => status.latestSourceVersion === "1.1.0");
  await bed.request("FluxDeployer", "app", "now");
  await bed.ready("FluxDeployer", "app", ({ status }) => status.lastHandledReconcileAt === "now");
  expect((await bed.get("Configuration", "app")).status).toEqual(frozen);

  await bed.change("Configuration", "app", { suspend: false });
  expect(await bed.filesOf("Configuration", "app")).toEqual(rendered("1.1.0"));
});

test("a bad interval stalls its object, and objects that name each other do not hang", async () => {
  const bed = await startBed();
  await bed.follow("1.0.0", { interval: "ten minutes" });
  expect(await bed.fails("ComponentVersion", "app", "InvalidSpec")).toContain('"ten minutes" is not a duration');
  const stalled = await bed.get("ComponentVersion", "app");
  expect([conditionOf(stalled, "Stalled").status, stalled.status.observedGeneration]).toEqual(["True", 1]);

  const ref = (name) => ({ kind: "Localization", name });
  await Promise.all(
    [
      ["a", "b"],
      ["b", "a"],
      ["c", "c"],
    ].map(([name, other]) => bed.create("Localization", name, { sourceRef: ref(other), configRef: ref(other) })),
  );
  for (const name of ["a", "b", "c"]) await bed.fails("Localization", name, "SourceRefNotReady");
});
