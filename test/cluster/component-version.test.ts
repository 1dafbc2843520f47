import { expect, test } from "vitest";
import { of, startBed } from "../support/cluster.ts";
import { blob, keyPair, publishTo } from "../support/cluster-components.ts";
import { LOGIN, startRegistry } from "../support/registry.ts";

const notes = (text) => [blob("notes", text)];
const versionOf = async (bed, holds?) => (await bed.ready("ComponentVersion", "app", holds)).status.reconciledVersion;

test("versions with capitals or build metadata get valid names and tags, and odd labels do no harm", async () => {
  const bed = await startBed();
  const labels = [
    { name: "tier", value: "gold" },
    { name: "note", value: "two words" },
    { name: "a/b/c", value: 1 },
  ];
  await bed.publish("1.0.0-RC.1+Build.5", notes("built"), { labels });
  await bed.follow(">=1.0.0-0");
  await bed.create("Resource", "notes", { sourceRef: of("notes") });
  expect((await bed.snapshotOf("Resource", "notes")).spec.tag).toBe("1.0.0-RC.1_Build.5");
  expect((await bed.list("ComponentDescriptor"))[0].metadata.labels).toEqual({ tier: "gold" });
});

test("a deleted or edited ComponentDescriptor comes back", async () => {
  const bed = await startBed();
  await bed.publish("1.0.0");
  await bed.follow("1.0.0");
  const { name } = (await bed.ready("ComponentVersion", "app")).status.componentDescriptor.componentDescriptorRef;
  const { spec, metadata } = await bed.get("ComponentDescriptor", name);
  await bed.remove("ComponentDescriptor", name);
  await bed.until("ComponentDescriptor", name, (again) => again.metadata.uid !== metadata.uid);
  await bed.change("ComponentDescriptor", name, { resources: [] });
  expect((await bed.until("ComponentDescriptor", name, (again) => again.spec.resources.length > 0)).spec).toEqual(spec);
});

test("a path of several references leads to the last one's resource", async () => {
  const bed = await startBed();
  const link = (name, version, extraIdentity?) => ({
    name,
    componentName: `${bed.component}/${name}`,
    version,
    extraIdentity,
  });
  await publishTo(bed.source.url, [
    { name: `${bed.component}/db`, version: "3.0.0", resources: notes("db") },
    {
      name: `${bed.component}/api`,
      version: "2.0.0",
      resources: notes("api"),
      componentReferences: [link("db", "3.0.0")],
    },
    { name: bed.component, version: "1.0.0", componentReferences: [link("api", "2.0.0", { zone: "east" })] },
  ]);
  await bed.follow("1.0.0");
  await bed.create("Resource", "notes", {
    sourceRef: of("notes", { referencePath: [{ name: "api", zone: "east" }, { name: "db" }] }),
  });
  expect(String(await bed.contentOf("Resource", "notes"))).toBe("db");
  expect((await bed.snapshotOf("Resource", "notes")).spec.identity).toMatchObject({
    "component-version": "3.0.0",
    "resource-reference-path": '"name"="api","zone"="east":"name"="db":',
  });
});

test("a new key takes effect at once, although the version stays", async () => {
  const bed = await startBed();
  const [release, other] = [keyPair(), keyPair()];
  await bed.publish("1.0.0", notes("signed"), { privateKey: release.privateKey });
  await bed.publish("1.1.0", notes("unsigned"));
  await bed.add("Secret", "keys", { stringData: { release: release.publicKey } });
  await bed.follow(">=1.0.0", { verify: [{ name: "release", publicKey: { secretRef: { name: "keys" } } }] });
  expect((await bed.ready("ComponentVersion", "app")).status).toMatchObject({
    reconciledVersion: "1.0.0",
    verified: true,
  });
  await bed.patch("Secret", "keys", { stringData: { release: other.publicKey } });
  expect(await bed.fails("ComponentVersion", "app", "CheckVersionFailedReason")).toContain("can be verified");
  await bed.change("ComponentVersion", "app", { verify: null });
  expect(await versionOf(bed, ({ status }) => !status.verified)).toBe("1.1.0");
});

test("content that was replaced after the verification is refused", async () => {
  const bed = await startBed();
  const { privateKey, publicKey } = keyPair();
  await bed.publish("1.0.0", notes("signed"), { privateKey });
  await bed.follow("1.0.0", { verify: [{ name: "release", publicKey: { value: btoa(publicKey) } }] });
  await bed.ready("ComponentVersion", "app");
  const [{ spec }] = await bed.list("ComponentDescriptor");
  bed.source.repositories
    .get(`component-descriptors/${bed.component}`)
    .blobs.set(spec.resources[0].access.localReference, Buffer.from("forged"));
  await bed.create("Resource", "notes", { sourceRef: of("notes") });
  expect(await bed.fails("Resource", "notes", "GetResourceFailed")).toContain("is damaged");
  expect(await bed.list("Snapshot")).toEqual([]);
});

test("a changed password and a ServiceAccount's new pull Secret are noticed at once", async () => {
  const bed = await startBed([], { source: { auth: "token" } });
  await bed.publish("1.0.0");
  await bed.add("Secret", "login", { stringData: { ...LOGIN, password: "wrong" } });
  await bed.follow("1.0.0", { repository: { url: bed.source.url, secretRef: { name: "login" } } });
  await bed.add("ServiceAccount", "reader", {});
  await bed.follow("1.0.0", { serviceAccountName: "reader" }, "account");
  expect(await bed.fails("ComponentVersion", "app", "CheckVersionFailedReason")).not.toContain("wrong");
  await bed.fails("ComponentVersion", "account", "CheckVersionFailedReason");

  await bed.patch("Secret", "login", { stringData: { password: `${LOGIN.password}\n` } });
  await bed.add("Secret", "pull", {
    stringData: { ".dockerconfigjson": JSON.stringify({ auths: { [bed.source.host]: LOGIN } }) },
  });
  await bed.patch("ServiceAccount", "reader", { imagePullSecrets: [{ name: "pull" }] });
  for (const name of ["app", "account"]) await bed.ready("ComponentVersion", name);
  expect(await bed.list("ComponentDescriptor")).toHaveLength(1);
});

test("with a destination, resources are read from the copy", async () => {
  const bed = await startBed();
  const mirror = await startRegistry({ auth: "basic" });
  const { privateKey, publicKey } = keyPair();
  await bed.publish("1.0.0", notes("copied"), { privateKey });
  await bed.add("Secret", "push", { stringData: LOGIN });
  const verify = [{ name: "release", publicKey: { value: btoa(publicKey) } }];
  await bed.follow("1.0.0", { verify, destination: { url: `${mirror.url}/mirror`, secretRef: { name: "push" } } });
  await bed.ready("ComponentVersion", "app");
  bed.source.repositories.clear();
  await bed.create("Resource", "notes", { sourceRef: of("notes") });
  expect(String(await bed.contentOf("Resource", "notes"))).toBe("copied");
});

test("a subscription only moves forward, and verifies without a destination too", async () => {
  const bed = await startBed();
  const spec = { component: bed.component, source: { url: bed.source.url } };
  await bed.publish("1.0.0", notes("one"));
  await bed.publish("2.0.0-rc.1", notes("two"));
  await bed.create("ComponentSubscription", "app", { ...spec, destination: { url: `${bed.source.url}/copy` } });
  await bed.ready("ComponentSubscription", "app");
  await bed.change("ComponentSubscription", "app", { semver: "1.x" });
  expect((await bed.ready("ComponentSubscription", "app")).status.lastAppliedVersion).toBe("2.0.0-rc.1");
  expect([...bed.source.repositories.get(`copy/component-descriptors/${bed.component}`).tags.keys()]).toEqual([
    "2.0.0-rc.1",
  ]);

  await bed.create("ComponentSubscription", "checked", {
    ...spec,
    verify: [{ name: "release", publicKey: { value: btoa(keyPair().publicKey) } }],
  });
  expect(await bed.fails("ComponentSubscription", "checked", "TransferFailed")).toContain('no signature "release"');
});
