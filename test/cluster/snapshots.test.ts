import { expect, test } from "vitest";
import { createBed, eventually, of, startBed } from "../support/cluster.ts";
import { blob } from "../support/cluster-components.ts";
import { startApiProxy } from "../support/cluster-proxy.ts";
import { seededBytes } from "../support/images.ts";
import { selfSigned } from "../support/server.ts";

test("a lost artifact and a deleted Snapshot come back with the same name and digests", async () => {
  const bed = await startBed();
  await bed.publish("1.0.0");
  await bed.pipeline("1.0.0");
  await bed.ready("FluxDeployer", "app");
  const snapshots = await bed.list("Snapshot");
  const manifests = snapshots.map((snapshot) => bed.stored(snapshot).manifest);
  const restored = () =>
    eventually(() => expect(snapshots.map((snapshot) => bed.stored(snapshot)?.manifest)).toEqual(manifests));

  bed.snapshots.repositories.clear();
  await bed.request("FluxDeployer", "app");
  await restored();
  await bed.ready("FluxDeployer", "app");

  const { name, uid } = snapshots[0].metadata;
  await bed.remove("Snapshot", name);
  await bed.ready("Snapshot", name, ({ metadata }) => metadata.uid !== uid);
  await restored();
});

test("large content streams through, and a second Resource takes it from the first", async () => {
  const bed = await startBed();
  const data = seededBytes("large", 5 * 1024 * 1024);
  await bed.publish("1.0.0", [blob("data", data)]);
  await bed.follow("1.0.0");
  await bed.create("Resource", "one", { sourceRef: of("data") });
  expect((await bed.contentOf("Resource", "one")).equals(data)).toBe(true);
  bed.source.requests.length = 0;
  await bed.create("Resource", "two", { sourceRef: of("data", { version: "latest" }) });
  expect((await bed.snapshotOf("Resource", "two")).spec.digest).toBe(
    (await bed.snapshotOf("Resource", "one")).spec.digest,
  );
  expect(bed.source.requests).toEqual([]);
});

test("the sweep removes the artifacts and Snapshots that nothing refers to, and no others", async () => {
  const bed = await startBed(["--snapshot-sweep-interval=200ms"]);
  await bed.publish("1.0.0");
  await bed.publish("2.0.0");
  await bed.follow("1.0.0");
  await bed.create("Resource", "app", { sourceRef: of("manifests") });
  const old = await bed.snapshotOf("Resource", "app");
  await bed.change("ComponentVersion", "app", { version: { semver: "2.0.0" } });
  const current = await bed.ready("Snapshot", old.metadata.name, ({ status }) => status.tag === "2.0.0");
  await bed.add("Snapshot", "leftover", {
    spec: current.spec,
    metadata: { ownerReferences: current.metadata.ownerReferences },
  });

  await eventually(() => expect(bed.stored(old)).toBeUndefined());
  await eventually(async () => expect(await bed.get("Snapshot", "leftover")).toBeUndefined());
  expect(bed.stored(current)).toBeDefined();
  expect((await bed.get("Snapshot", current.metadata.name)).metadata.uid).toBe(current.metadata.uid);
});

test("a rotated registry certificate applies without a restart", async () => {
  const bed = await startBed();
  await bed.publish("1.0.0");
  await bed.follow("1.0.0");
  await bed.create("Resource", "app", { sourceRef: of("manifests") });
  await bed.snapshotOf("Resource", "app");

  const renewed = selfSigned();
  bed.snapshots.server.setSecureContext(renewed);
  for (const socket of bed.snapshots.sockets) socket.destroy();
  await bed.request("Resource", "app");
  expect(await bed.fails("Resource", "app", "GetResourceFailed")).toMatch(/certificate/);
  await bed.patch("Secret", "ocm-registry-tls-certs", { stringData: { "ca.crt": renewed.cert } });
  await bed.ready("Resource", "app");
});

test("an insecure registry needs no Secret and no TLS, and Flux is told", async () => {
  const bed = await startBed(["--oci-registry-insecure-skip-verify"], { snapshots: { tls: false } });
  await bed.publish("1.0.0");
  await bed.pipeline("1.0.0");
  await bed.ready("FluxDeployer", "app");
  expect((await bed.snapshotOf("Resource", "app")).status.repositoryURL).toMatch(`${bed.snapshots.url}/sha-`);
  const { spec } = await bed.get("OCIRepository", "app");
  expect([spec.insecure, spec.certSecretRef]).toEqual([true, undefined]);
});

test("the finalizer deletes the artifact with the last Snapshot, and a flag takes it off", async () => {
  const bed = await startBed();
  await bed.publish("1.0.0");
  await bed.follow("1.0.0");
  const drop = async (name) => {
    const snapshot = await bed.snapshotOf("Resource", name);
    await bed.change("Resource", name, { suspend: true });
    await bed.remove("Resource", name);
    await bed.remove("Snapshot", snapshot.metadata.name);
    await eventually(async () => expect(await bed.get("Snapshot", snapshot.metadata.name)).toBeUndefined());
    return bed.stored(snapshot);
  };
  for (const name of ["one", "two"]) await bed.create("Resource", name, { sourceRef: of("manifests") });
  await bed.create("Resource", "old", { sourceRef: of("config") });
  await bed.snapshotOf("Resource", "two");
  expect([await drop("one"), await drop("two")]).toEqual([expect.anything(), undefined]);

  const { metadata } = await bed.snapshotOf("Resource", "old");
  await bed.controller.stop();
  await bed.start(["--no-snapshot-finalizer"]);
  await bed.until("Snapshot", metadata.name, (snapshot) => !snapshot.metadata.finalizers);
  await bed.create("Resource", "new", { sourceRef: of("manifests") });
  expect((await bed.snapshotOf("Resource", "new")).metadata.finalizers).toBeUndefined();
});

test("a new Snapshot does not ask for what was just stored, even if the watch shows it before the answer", async () => {
  const bed = await createBed();
  const proxy = await startApiProxy(bed.access);
  proxy.delayOf = ({ method, path }) => (method === "POST" && path.includes("/snapshots") ? 300 : 0);
  await bed.start([], { access: proxy.access });
  await bed.publish("1.0.0");
  await bed.follow("1.0.0");
  const reads = () => bed.snapshots.requests.filter(({ method, kind }) => method === "GET" && kind === "manifests");
  await bed.create("Resource", "app", { sourceRef: of("manifests") });
  const { metadata } = await bed.snapshotOf("Resource", "app");
  expect(reads()).toEqual([]);

  await bed.request("Snapshot", metadata.name);
  await eventually(() => expect(reads()).toHaveLength(1));
});
