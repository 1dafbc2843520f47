import { afterAll, beforeAll, expect, test } from "vitest";
import { parseYamlDocuments } from "../../src/base/yaml.ts";
import { SNAPSHOT_FINALIZER } from "../../src/controller/api/types.ts";
import { listAll, nameOf } from "../../src/controller/install/cluster.ts";
import { CHART_TYPES, CRD, DEPLOYMENT, NAMESPACE, typeOf } from "../../src/controller/install/kinds.ts";
import { eventually, objectsIn, of, startController } from "../support/cluster.ts";
import { accountAccess } from "../support/cluster-account.ts";
import { application, publishTo } from "../support/cluster-components.ts";
import { installCrds, kubeconfigFor, openCrd, startApiServer } from "../support/cluster-server.ts";
import { CHART, helm, VALUE_SETS } from "../support/helm.ts";
import { startRegistry } from "../support/registry.ts";
import { workspace } from "../support/workspace.ts";

// A cluster has room for one installation, so these tests share one of their own, and run in order.
let server;
beforeAll(async () => void (server = await startApiServer({ crds: [] })));
afterAll(() => server?.close());

const SECRET_NAME = "ocm-registry-tls-certs";
const placeWith = (files = {}) =>
  workspace({ kubeconfig: kubeconfigFor(server.access), ...files }, { KUBECONFIG: "kubeconfig" });
const ourCrds = async () =>
  (await listAll(server.kube, CRD)).filter(({ metadata }) => metadata.name.endsWith(".ocm.software"));

async function installed() {
  const lists = CHART_TYPES.map((type) => listAll(server.kube, type, "app.kubernetes.io/part-of=ocm-controller"));
  return (await Promise.all(lists)).flat().map(nameOf);
}

/** A namespace that admits only restricted Pods. */
async function restricted(name) {
  await server.kube.create(NAMESPACE, {
    metadata: { name, labels: { "pod-security.kubernetes.io/enforce": "restricted" } },
  });
  return objectsIn(server.kube, name, undefined);
}

/** Runs the controller as its Deployment would: with its arguments and its account. Gives a Ready Snapshot. */
async function workAsInstalled(namespace) {
  const objects = objectsIn(server.kube, namespace, undefined);
  const [source, snapshots] = [await startRegistry(), await startRegistry({ tls: true })];
  await objects.add("Secret", "test-registry", { stringData: { "ca.crt": snapshots.ca } });
  const { args } = (await objects.get(DEPLOYMENT, "ocm-controller")).spec.template.spec.containers[0];
  expect(args.slice(0, 2)).toEqual(["controller", "run"]);
  const controller = await startController(
    kubeconfigFor(await accountAccess(server.kube, server.access, namespace), namespace),
    [...args.slice(2), "--certificate-secret-name=test-registry"],
    { OCI_REGISTRY_LOCALHOST: snapshots.host },
  );
  await publishTo(source.url, [{ name: "acme.org/app", version: "1.0.0", resources: await application("1.0.0") }]);
  await objects.create("ComponentVersion", "app", {
    component: "acme.org/app",
    version: { semver: "1.0.0" },
    repository: { url: source.url },
  });
  await objects.create("Resource", "app", { sourceRef: of("manifests") });
  const snapshot = await objects.ready("Snapshot", (await objects.ready("Resource", "app")).status.snapshotName);
  await controller.stop();
  return snapshot;
}

test("the check names what is missing, and changes nothing when it fails", async () => {
  const { run } = placeWith({ "values.yaml": "monitoring: {enabled: true}" });
  const strict = await run("controller", "install", "--install-prerequisites=false");
  expect(strict.code).toBe(1);
  expect(strict.stderr).toMatch(
    /Flux is missing.*OCIRepository[^]*Secret ocm-system\/ocm-registry-tls-certs is missing/,
  );
  expect(await run("controller", "install", "--silent", "--values=values.yaml")).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("ServiceMonitor (monitoring.coreos.com/v1)"),
  });
  expect([await installed(), await ourCrds()]).toEqual([[], []]);
});

test("the command installs, waits, upgrades in place and uninstalls, twice", async () => {
  const { run, start, ocm } = placeWith({ "shards.yaml": "manager: {shards: [one]}", "none.yaml": "" });
  const objects = objectsIn(server.kube, "ocm-system", undefined);
  const late = await run("controller", "install", "--timeout=1s", "--image=mirror.test/ocm:1", "--values=shards.yaml");
  expect(late.code).toBe(1);
  expect(late.stderr).toMatch(/warning: Flux is missing[^]*Deployment ocm-system\/ocm-controller-one is not ready/);
  const { data } = await objects.get("Secret", SECRET_NAME);

  // There is no kubelet, so the test reports the Pods as running.
  const waiting = start("controller", "install");
  for (const { metadata } of await objects.list(DEPLOYMENT)) {
    const status = {
      observedGeneration: metadata.generation,
      replicas: 1,
      updatedReplicas: 1,
      readyReplicas: 1,
      availableReplicas: 1,
    };
    await objects.patch(DEPLOYMENT, metadata.name, { status }, "status");
  }
  expect(await waiting.done).toMatchObject({ code: 0, stdout: expect.stringContaining("ready") });
  expect((await waiting.done).stderr).not.toMatch(/^(created|deleted)/m);
  const container = async () => (await objects.get(DEPLOYMENT, "ocm-controller")).spec.template.spec.containers[0];
  expect((await container()).image).toBe("mirror.test/ocm:1");

  await ocm("controller", "install", "-t", "0", "--image=mirror.test/ocm:2", "--values=none.yaml");
  expect((await container()).image).toBe("mirror.test/ocm:2");
  expect(await objects.get(DEPLOYMENT, "ocm-controller-one")).toBeUndefined();
  expect((await objects.get("Secret", SECRET_NAME)).data).toEqual(data);
  for (const verb of ["install", "uninstall"])
    expect((await run("controller", verb, "-n", "other")).stderr).toContain("installed in the namespace ocm-system");

  const { metadata } = await workAsInstalled("ocm-system");
  const hold = (...finalizers) => objects.patch("Snapshot", metadata.name, { metadata: { finalizers } });
  await hold(SNAPSHOT_FINALIZER, "acme.org/keep");
  await ocm("controller", "uninstall");
  expect(await installed()).toEqual([`Secret ocm-system/${SECRET_NAME}`]);
  expect(await objects.list("Lease")).toEqual([]);
  expect((await objects.get("Snapshot", metadata.name)).metadata.finalizers).toEqual(["acme.org/keep"]);
  expect(await objects.list("Resource")).toHaveLength(1);

  await ocm("controller", "install", "-t", "0");
  expect((await objects.get("Secret", SECRET_NAME)).data).toEqual(data);
  await hold(SNAPSHOT_FINALIZER);
  await ocm("controller", "uninstall", "--uninstall-prerequisites", "--delete-crds");
  expect([await installed(), await ourCrds()]).toEqual([[], []]);
  expect(await run("controller", "uninstall")).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("not installed"),
  });
});

test("a stranger's registry is left alone, while an installation without our labels is upgraded or removed", async () => {
  const { run, ocm } = placeWith();
  const objects = await restricted("older");
  const service = typeOf({ kind: "Service" });
  const addRegistry = () => objects.add(service, "registry", { spec: { ports: [{ name: "registry", port: 5000 }] } });
  const theirs = await addRegistry();
  expect((await run("controller", "install", "-n", "older")).stderr).toContain("Service older/registry exists");
  await ocm("controller", "uninstall", "-n", "older");
  expect(await objects.list(service)).toMatchObject([{ metadata: theirs.metadata }]);

  const addBinding = () =>
    server.kube.create(typeOf({ kind: "ClusterRoleBinding" }), {
      metadata: { name: "ocm-controller-rolebinding" },
      roleRef: { kind: "ClusterRole", name: "ocm-controller-manager-role" },
      subjects: [{ kind: "ServiceAccount", name: "ocm-controller", namespace: "older" }],
    });
  await addBinding();
  await ocm("controller", "uninstall", "-n", "older");
  expect(await objects.list(service)).toEqual([]);

  const [{ metadata }] = [await addRegistry(), await addBinding()];
  await ocm("controller", "install", "-n", "older", "-t", "0");
  expect(await objects.get(service, "registry")).toMatchObject({
    metadata: { uid: metadata.uid },
    spec: { selector: { app: "registry" } },
  });
  await ocm("controller", "uninstall", "-n", "older", "-p", "--delete-crds");
  expect(await installed()).toEqual([]);
});

test("Helm installs, upgrades and uninstalls, twice, and leaves users' objects free", async () => {
  const place = placeWith();
  const objects = await restricted("by-helm");
  const release = (...args) => helm(place, ...args, "--namespace=by-helm");
  await release("install", "ocm", CHART);
  const { data } = await objects.get("Secret", SECRET_NAME);
  await release("upgrade", "ocm", CHART, "--set=manager.replicaCount=2");
  expect((await objects.get("Secret", SECRET_NAME)).data).toEqual(data);
  expect((await place.run("controller", "uninstall", "-n", "by-helm")).stderr).toContain("the Helm release ocm");

  for (const { metadata, spec } of await objects.list(DEPLOYMENT))
    await objects.add({ apiVersion: "v1", kind: "Pod", plural: "pods" }, metadata.name, { spec: spec.template.spec });

  const { metadata } = await workAsInstalled("by-helm");
  await release("uninstall", "ocm");
  expect(await installed()).toEqual([]);
  expect(await objects.list("Resource")).toHaveLength(1);
  expect(await objects.remove("Snapshot", metadata.name)).toBe(true);
  expect(await objects.list("Snapshot")).toEqual([]);

  // Helm must get along with CRDs that another has applied.
  await place.ocm("controller", "install", "-n", "by-helm", "-t", "0");
  await place.ocm("controller", "uninstall", "-n", "by-helm", "-p");
  const own = await objects.add("Secret", SECRET_NAME, { stringData: { "tls.crt": "mine" } });
  await release("install", "ocm", CHART);
  await release("uninstall", "ocm");
  expect([await installed(), await objects.get("Secret", SECRET_NAME)]).toEqual([[], own]);
});

test("the command leaves a user's Secret alone, and the API server takes every part of the chart", async () => {
  const objects = await restricted("parts");
  const own = await objects.add("Secret", SECRET_NAME, { stringData: { "tls.crt": "mine" } });
  await server.kube.create(NAMESPACE, { metadata: { name: "cert-manager" } });
  const crds = ["Certificate", "ClusterIssuer", "ServiceMonitor"].map((kind) => openCrd(typeOf({ kind })));
  for (const { spec } of crds) delete spec.versions[0].schema.openAPIV3Schema.properties.spec.required;
  crds[1].spec.scope = "Cluster";
  await installCrds(server.kube, crds);
  const { ocm, write } = placeWith();
  for (const values of Object.values(VALUE_SETS)) {
    write("values.yaml", JSON.stringify(values));
    await ocm("controller", "install", "-n", "parts", "-t", "0", "--values=values.yaml");
  }
  await ocm("controller", "uninstall", "-n", "parts", "-t", "0", "-p");
  // Only a controller manager would take Kubernetes' own finalizer off the claim.
  await eventually(async () => expect(await installed()).toEqual(["PersistentVolumeClaim parts/registry"]));
  expect(await objects.get("Secret", SECRET_NAME)).toEqual(own);
});

test.for(Object.keys(VALUE_SETS))("Helm and the command make the same objects: %s", async (name) => {
  const place = workspace({ "values.yaml": JSON.stringify(VALUE_SETS[name]) });
  const comparable = (text) =>
    parseYamlDocuments(text.replace(/(managed-by|generated-by): Helm/g, "$1: ocm"), name)
      .filter((object) => object && object.kind !== "Namespace")
      .map((object) => (object.kind === "Secret" ? Object.assign(object, { data: Object.keys(object.data) }) : object))
      .sort((a, b) => nameOf(a).localeCompare(nameOf(b)));
  const theirs = await helm(
    place,
    "template",
    "ocm",
    CHART,
    "--namespace=team",
    "--include-crds",
    "--values=values.yaml",
  );
  const ours = await place.ocm("controller", "install", "--dry-run", "--namespace=team", "--values=values.yaml");
  expect(comparable(ours).length).toBeGreaterThan(15);
  expect(comparable(ours)).toEqual(comparable(theirs));
});
