import { expect, test } from "vitest";
import { conditionOf, of, startBed } from "../support/cluster.ts";
import { blob } from "../support/cluster-components.ts";
import { LOGIN, startRegistry } from "../support/registry.ts";

test("tenants whose components share a name each get their own content", async () => {
  const bed = await startBed();
  const [neighbour, theirs] = [await bed.neighbour(), await startRegistry()];
  await bed.publish("1.0.0", [blob("notes", "ours")]);
  await bed.publish("1.0.0", [blob("notes", "theirs")], { url: theirs.url });
  await bed.follow("1.0.0");
  await bed.follow("1.0.0", { repository: { url: theirs.url } }, "other");
  await bed.follow("1.0.0", { repository: { url: theirs.url } }, "app", neighbour);
  await Promise.all([
    bed.create("Resource", "notes", { sourceRef: of("notes") }),
    bed.create("Resource", "other", { sourceRef: of("notes", {}, "other") }),
    neighbour.create("Resource", "notes", { sourceRef: of("notes") }),
  ]);
  await neighbour.ready("Resource", "notes");
  await bed.ready("Resource", "other");
  const contents = [
    await bed.contentOf("Resource", "notes"),
    await bed.contentOf("Resource", "other"),
    await bed.contentOf("Resource", "notes", neighbour),
  ];
  expect(contents.map(String)).toEqual(["ours", "theirs", "theirs"]);
});

test("content that one object has fetched is not served to one that may only read the descriptor", async () => {
  const bed = await startBed([], { source: { auth: "basic" } });
  const [neighbour, open] = [await bed.neighbour(), await startRegistry()];
  for (const url of [bed.source.url, open.url]) await bed.publish("1.0.0", [blob("notes", "private")], { url });
  await bed.add("Secret", "login", { stringData: LOGIN });
  await bed.follow("1.0.0", { repository: { url: bed.source.url, secretRef: { name: "login" } } });
  await bed.create("Resource", "notes", { sourceRef: of("notes") });
  await bed.ready("Resource", "notes");

  const [{ spec }] = await bed.list("ComponentDescriptor");
  open.repositories.get(`component-descriptors/${bed.component}`).blobs.delete(spec.resources[0].access.localReference);
  await bed.follow("1.0.0", { repository: { url: open.url } }, "app", neighbour);
  await bed.follow("1.0.0", {}, "anonymous", neighbour);
  await neighbour.create("Resource", "notes", { sourceRef: of("notes") });
  await neighbour.fails("Resource", "notes", "GetResourceFailed");
  await neighbour.fails("ComponentVersion", "anonymous", "CheckVersionFailedReason");
});

test.for([[[]], [["--no-cross-namespace-refs"]]])(
  "a reference into another namespace, with the flags %j",
  async ([flags]) => {
    const bed = await startBed(flags);
    const neighbour = await bed.neighbour();
    await bed.publish("1.0.0");
    await bed.follow("1.0.0");
    await neighbour.create("Resource", "app", { sourceRef: { ...of("config"), namespace: bed.namespace } });
    if (flags.length === 0) expect(String(await bed.contentOf("Resource", "app", neighbour))).toContain("localization");
    else expect(await neighbour.fails("Resource", "app", "AccessDenied")).toContain("another namespace");
  },
);

test("a registry that never answers holds up only its own objects, which show Reconciling and can be mended", async () => {
  const bed = await startBed(["--concurrent=2"]);
  await bed.publish("1.0.0");
  bed.source.faults = ({ repository }) => (repository?.startsWith("silent/") ? "stall" : undefined);
  for (let i = 0; i < 6; i++)
    await bed.follow("1.0.0", { repository: { url: `${bed.source.url}/silent` } }, `silent${i}`);
  await bed.pipeline("1.0.0");
  await bed.ready("FluxDeployer", "app");
  const hanging = await bed.until(
    "ComponentVersion",
    "silent0",
    (object) => conditionOf(object, "Reconciling")?.status === "True",
  );
  expect(conditionOf(hanging, "Ready").status).toBe("Unknown");
  await bed.change("ComponentVersion", "silent0", { repository: { url: bed.source.url } });
  expect((await bed.ready("ComponentVersion", "silent0")).status.conditions).toHaveLength(1);
});

test("a repository's URL cannot name the controller's files", async () => {
  const bed = await startBed();
  await bed.follow("1.0.0", { repository: { url: "CommonTransportFormat::./kubeconfig" } });
  expect(await bed.fails("ComponentVersion", "app", "CheckVersionFailedReason")).toContain(
    "is not the URL of a repository in a registry",
  );
});
