import { expect, onTestFinished, test } from "vitest";
import { createBed, eventually } from "../support/cluster.ts";
import { kubeClientFor, startApiServer } from "../support/cluster-server.ts";
import { SECRET } from "../../src/controller/kube/types.ts";

const PRODUCERS = ["Resource", "Localization", "Configuration"];

/** Waits until the whole pipeline is Ready at `version` with its content in the registry, and gives what it holds. */
async function outcome(bed, version) {
  await bed.until("OCIRepository", "app", ({ spec }) => spec.ref.tag === version);
  for (const kind of ["ComponentVersion", "FluxDeployer"]) await bed.ready(kind, "app");
  const results = await Promise.all(
    PRODUCERS.map((kind) =>
      eventually(async () => {
        const snapshot = await bed.snapshotOf(kind, "app");
        expect(snapshot.spec.tag).toBe(version);
        return { name: snapshot.metadata.name, digest: snapshot.spec.digest, manifest: bed.stored(snapshot).manifest };
      }),
    ),
  );
  expect(await bed.list("Snapshot")).toHaveLength(PRODUCERS.length);
  return results;
}

/** Lets an undisturbed controller do version 1.0.0, gives that outcome, and leaves the pipeline at 2.0.0. */
async function rehearse(bed) {
  for (const version of ["1.0.0", "2.0.0"]) await bed.publish(version);
  await bed.pipeline("1.0.0");
  const expected = await outcome(bed, "1.0.0");
  await bed.change("ComponentVersion", "app", { version: { semver: "2.0.0" } });
  await outcome(bed, "2.0.0");
  return expected;
}

/** Goes back to 1.0.0, and runs `disturb` when the second of its three manifests is stored but not yet confirmed. */
async function disturbInMidWork(bed, disturb) {
  let manifests = 0;
  const disturbed = new Promise((resolve) => {
    bed.snapshots.intercept = async ({ method, kind }, proceed) => {
      if (method !== "PUT" || kind !== "manifests" || ++manifests !== 2) return undefined;
      const reply = proceed();
      const running = disturb();
      resolve(running);
      await running;
      return reply;
    };
  });
  await bed.change("ComponentVersion", "app", { version: { semver: "1.0.0" } });
  await disturbed;
}

test("a standby finishes the work of a leader that was killed, with the same digests", async () => {
  const bed = await createBed();
  const times = ["lease-duration=5s", "renew-deadline=4500ms", "retry-period=300ms"];
  const flags = ["--leader-elect", ...times.map((time) => `--leader-election-${time}`)];
  const leader = await bed.start(flags);
  const expected = await rehearse(bed);
  const standby = await bed.start(flags);
  expect(standby.log()).not.toContain('"started"');

  await disturbInMidWork(bed, () => leader.stop("SIGKILL"));
  expect(await outcome(bed, "1.0.0")).toEqual(expected);
  expect((await bed.list("Lease"))[0].spec.leaseTransitions).toBe(1);
});

test("the controller outlasts a restart of the API server in mid-work, with the same digests", async () => {
  const server = await startApiServer();
  onTestFinished(server.close);
  const bed = await createBed({ access: server.access });
  const controller = await bed.start();
  const expected = await rehearse(bed);

  await disturbInMidWork(bed, server.restart);
  expect(await outcome(bed, "1.0.0")).toEqual(expected);
  await bed.change("ComponentVersion", "app", { version: { semver: "2.0.0" } });
  await outcome(bed, "2.0.0");
  expect(controller.child.exitCode).toBeNull();
}, 200_000);

test("an emptied registry is filled again unasked, with the same digests", async () => {
  const bed = await createBed();
  await bed.start();
  await bed.publish("1.0.0");
  await bed.pipeline("1.0.0", { interval: "2s" });
  const expected = await outcome(bed, "1.0.0");
  bed.snapshots.repositories.clear();
  expect(await outcome(bed, "1.0.0")).toEqual(expected);
});

test("the controller of these tests is no administrator", async () => {
  const bed = await createBed();
  const kube = kubeClientFor(bed.access);
  onTestFinished(() => kube.close());
  await expect(kube.create(SECRET, { metadata: { namespace: bed.namespace, name: "own" } })).rejects.toThrow(
    `"system:serviceaccount:${bed.namespace}:ocm-controller" cannot create`,
  );
});
