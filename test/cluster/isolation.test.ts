import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { conditionOf, of, startBed } from "../support/cluster.ts";
import { blob, publishTo } from "../support/cluster-components.ts";
import { LOGIN, startRegistry } from "../support/registry.ts";
import { workspace } from "../support/workspace.ts";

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

test("no access in a tenant's descriptor reaches the controller's machine", async () => {
  const bed = await startBed();
  const machine = workspace({ "private.txt": "private" });
  const [archive, folder] = [machine.path("ctf"), pathToFileURL(machine.dir).href];
  await publishTo(`+CommonTransportFormat::${archive}`, [
    { name: "acme.org/private", version: "1.0.0", resources: [blob("notes", "private")] },
  ]);
  const inArchive = `CommonTransportFormat::${archive}//component-descriptors/acme.org/private`;
  const ocmRepository = { type: "CommonTransportFormat", filePath: archive };
  const accesses = {
    image: { type: "ociArtifact", imageReference: `${inArchive}:1.0.0` },
    layer: { type: "ociBlob", ref: inArchive, digest: `sha256:${"0".repeat(64)}`, size: 7, mediaType: "text/plain" },
    daemon: {
      type: "ociArtifact",
      imageReference: `${JSON.stringify({ type: "DockerDaemon", dockerHost: `unix://${machine.path("absent.sock")}` })}//app:1`,
    },
    ocm: {
      type: "ocm",
      ocmRepository,
      component: "acme.org/private",
      version: "1.0.0",
      resourceRef: { resource: { name: "notes" } },
    },
    git: { type: "git", repository: folder },
    npm: { type: "npm", registry: folder, package: "private", version: "1.0.0" },
    maven: { type: "maven", repoUrl: folder, groupId: "acme", artifactId: "private", version: "1.0.0" },
    helm: { type: "helm", helmRepository: folder, helmChart: "private:1.0.0" },
    wget: { type: "wget", url: `${folder}/private.txt` },
  };
  const options = { skipDigestGeneration: true };
  await bed.publish(
    "1.0.0",
    Object.entries(accesses).map(([name, access]) => ({ name, type: "blob", version: "1.0.0", access, options })),
  );
  await bed.follow("1.0.0");
  for (const name of Object.keys(accesses)) await bed.create("Resource", name, { sourceRef: of(name) });
  for (const name of Object.keys(accesses))
    expect.soft(await bed.fails("Resource", name, "GetResourceFailed"), name).toMatch(/lies on this machine|http/);
  await bed.follow("1.0.0", { destination: { url: `${bed.source.url}/copy` } }, "copy");
  expect(await bed.fails("ComponentVersion", "copy", "TransferFailed")).toMatch(/lies on this machine|http/);
  expect(await bed.list("Snapshot")).toEqual([]);
});
