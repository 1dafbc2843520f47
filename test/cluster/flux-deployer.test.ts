import { expect, test } from "vitest";
import { conditionOf, eventually, startBed } from "../support/cluster.ts";

const REQUESTED = "reconcile.fluxcd.io/requestedAt";

async function deployed() {
  const bed = await startBed();
  await bed.publish("1.0.0");
  await bed.pipeline("1.0.0");
  await bed.ready("FluxDeployer", "app");
  return bed;
}

/** Does what Flux would: reports the object Ready for its present generation. */
async function markReady(bed, kind, more = {}) {
  const { metadata } = await bed.get(kind, "app");
  const conditions = [{ type: "Ready", status: "True", reason: "Succeeded", message: "" }];
  await bed.patch(kind, "app", { status: { conditions, observedGeneration: metadata.generation, ...more } }, "status");
}

test("an edited or deleted Flux object is put right", async () => {
  const bed = await deployed();
  const { spec } = await bed.get("Kustomization", "app");
  expect(spec).toEqual({
    interval: "0s",
    prune: false,
    timeout: "60s",
    sourceRef: { kind: "OCIRepository", name: "app", namespace: bed.namespace },
  });
  await bed.change("Kustomization", "app", { path: "./elsewhere" });
  expect((await bed.until("Kustomization", "app", (object) => !object.spec.path)).spec).toEqual(spec);
  await bed.remove("OCIRepository", "app");
  expect((await bed.until("OCIRepository", "app", () => true)).metadata.ownerReferences).toMatchObject([
    { kind: "FluxDeployer", name: "app" },
  ]);
});

test("a change of the template's kind removes the earlier object, and a mended spec ends Stalled", async () => {
  const bed = await deployed();
  await bed.change("FluxDeployer", "app", { helmReleaseTemplate: { interval: 5 } });
  expect(await bed.fails("FluxDeployer", "app", "InvalidSpec")).toContain("both templates");
  await bed.change("FluxDeployer", "app", { kustomizationTemplate: null });
  expect(await bed.fails("FluxDeployer", "app", "CreateOrUpdateHelmFailed")).toContain("spec.interval");
  expect(conditionOf(await bed.get("FluxDeployer", "app"), "Stalled").status).toBe("True");
  expect(await bed.get("Kustomization", "app")).toBeDefined();

  await bed.change("FluxDeployer", "app", { helmReleaseTemplate: { interval: "5m" } });
  const { status } = await bed.ready("FluxDeployer", "app");
  expect([status.conditions.length, status.kustomization, status.helmRelease]).toEqual([
    1,
    undefined,
    `${bed.namespace}/app`,
  ]);
  expect(await bed.get("Kustomization", "app")).toBeUndefined();
});

test("waitForReady follows Flux through a new spec and through new content under the same tag", async () => {
  const bed = await deployed();
  const waitsFor = (text) =>
    eventually(async () => expect(await bed.fails("FluxDeployer", "app", "CreatedObjectsNotReady")).toContain(text));
  await bed.change("FluxDeployer", "app", { waitForReady: true });
  await waitsFor("OCIRepository");
  await markReady(bed, "OCIRepository", { artifact: { revision: "1.0.0@sha256:1" } });
  await waitsFor("Kustomization");
  await markReady(bed, "Kustomization", { lastAppliedRevision: "1.0.0@sha256:1" });
  await bed.ready("FluxDeployer", "app");

  await bed.change("FluxDeployer", "app", { kustomizationTemplate: { path: "./new" } });
  await waitsFor("its new spec");
  await markReady(bed, "Kustomization");
  await bed.ready("FluxDeployer", "app");

  await bed.change("Configuration", "app", { values: { replicas: 4 } });
  await waitsFor("has not fetched the new content");
  const requested = (await bed.get("OCIRepository", "app")).metadata.annotations[REQUESTED];
  await markReady(bed, "OCIRepository", {
    lastHandledReconcileAt: requested,
    artifact: { revision: "1.0.0@sha256:2" },
  });
  await waitsFor("has not applied the new content");
  await markReady(bed, "Kustomization", { lastAppliedRevision: "1.0.0@sha256:2" });
  await bed.ready("FluxDeployer", "app");
});
