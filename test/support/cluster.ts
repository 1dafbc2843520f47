import { randomBytes } from "node:crypto";
import { gunzipSync } from "node:zlib";
import { expect, inject, onTestFailed, onTestFinished } from "vitest";
import { concat } from "../../src/base/bytes.ts";
import { readAll } from "../../src/base/content.ts";
import { readTar } from "../../src/base/tar.ts";
import { FLUX_SOURCES, HELM_RELEASE, KUSTOMIZATION, OWN_TYPES } from "../../src/controller/api/types.ts";
import { CONFIG_MAP, EVENT, LEASE, SECRET, SERVICE_ACCOUNT } from "../../src/controller/kube/types.ts";
import { conditionOf, isReady } from "../../src/controller/runtime/conditions.ts";
import { createAccount } from "./cluster-account.ts";
import { application, publishTo } from "./cluster-components.ts";
import { eventually, kubeClientFor, kubeconfigFor, NAMESPACE } from "./cluster-server.ts";
import { freePort } from "./ports.ts";
import { startRegistry } from "./registry.ts";
import { workspace } from "./workspace.ts";

export { conditionOf, eventually };

const TYPES = [
  ...OWN_TYPES,
  ...FLUX_SOURCES,
  KUSTOMIZATION,
  HELM_RELEASE,
  SECRET,
  CONFIG_MAP,
  SERVICE_ACCOUNT,
  EVENT,
  LEASE,
];
const typeOf = (kind) => (typeof kind === "string" ? TYPES.find((type) => type.kind === kind) : kind);

/** A reference to a resource of a ComponentVersion. */
export const of = (name, more = {}, from = "app") => ({
  kind: "ComponentVersion",
  name: from,
  resourceRef: { name, ...more },
});

/** Works on the objects of one namespace. Those that it creates get `labels`. A kind is a name or a `ResourceType`. */
export function objectsIn(kube, namespace, labels) {
  const get = (kind, name) => kube.get(typeOf(kind), { namespace, name });
  const list = async (kind) => (await kube.list(typeOf(kind), { namespace })).items;
  const add = (kind, name, fields) =>
    kube.create(typeOf(kind), { ...fields, metadata: { namespace, name, labels, ...fields.metadata } });
  const patch = (kind, name, changes, subresource?) =>
    kube.patch(typeOf(kind), { namespace, name }, changes, { subresource });
  const until = (kind, name, holds) =>
    eventually(async () => {
      const object = await get(kind, name);
      if (object && holds(object)) return object;
      throw new Error(`${kind} ${name} never met ${holds}; its status is ${JSON.stringify(object?.status)}`);
    });
  return {
    get,
    list,
    add,
    patch,
    until,
    /** The interval is so long that only a watch can cause more work. */
    create: (kind, name, spec, metadata = {}) => add(kind, name, { metadata, spec: { interval: "1h", ...spec } }),
    change: (kind, name, spec) => patch(kind, name, { spec }),
    remove: (kind, name) => kube.delete(typeOf(kind), { namespace, name }),
    request: (kind, name, value = String(Math.random())) =>
      patch(kind, name, { metadata: { annotations: { "reconcile.fluxcd.io/requestedAt": value } } }),
    ready: (kind, name, holds?) => until(kind, name, (object) => isReady(object) && (!holds || holds(object))),
    /** Waits for `Ready=False` with this reason, for the present spec, and gives the message. */
    async fails(kind, name, reason) {
      const failed = (object) => {
        const ready = conditionOf(object, "Ready");
        return (
          ready?.status === "False" &&
          ready.reason === reason &&
          ready.observedGeneration === object.metadata.generation
        );
      };
      return conditionOf(await until(kind, name, failed), "Ready").message;
    },
  };
}

/** Starts the built controller and waits for `/readyz`. It is killed after the test, whose failure shows its log. */
export async function startController(kubeconfig, args, env = {}) {
  const [probe, metrics] = [`127.0.0.1:${await freePort()}`, `127.0.0.1:${await freePort()}`];
  const place = workspace({ kubeconfig }, env);
  const addresses = [`--health-probe-bind-address=${probe}`, `--metrics-bind-address=${metrics}`];
  const { child, done } = place.start("controller", "run", "--kubeconfig=kubeconfig", ...addresses, ...args);
  let log = "";
  child.stderr.on("data", (chunk) => (log += chunk));
  const stop = (signal = "SIGTERM") => (child.kill(signal), done);
  onTestFinished(() => stop("SIGKILL"));
  onTestFailed(() => console.error(log.slice(-6000)));
  await eventually(
    async () => child.exitCode !== null || expect((await fetch(`http://${probe}/readyz`)).status).toBe(200),
  );
  expect(child.exitCode, log).toBeNull();
  return {
    child,
    done,
    stop,
    probe,
    log: () => log,
    metrics: async () => (await fetch(`http://${metrics}/metrics`)).text(),
  };
}

/**
 * One test's part of a cluster: a namespace, a `source` registry and a TLS registry for `snapshots`. Controllers from
 * `start` work only on objects with this bed's label, so tests can share the API server. They run with
 * `bed.access`, the chart's service account, unless `start(args, { access, selector, kubeconfig, env })` says otherwise.
 * All else is done as an administrator.
 */
export async function createBed({
  access: admin = inject("cluster"),
  source: sourceOptions = {},
  snapshots: snapshotOptions = {},
} = {}) {
  const namespace = `test-${randomBytes(5).toString("hex")}`;
  const kube = kubeClientFor(admin);
  onTestFinished(() => kube.close());
  const [source, snapshots] = [
    await startRegistry(sourceOptions),
    await startRegistry({ tls: true, ...snapshotOptions }),
  ];
  const objects = objectsIn(kube, namespace, { bed: namespace });
  await kube.create(NAMESPACE, { metadata: { name: namespace } });
  const { access, allow } = await createAccount(kube, admin, namespace);
  if (snapshots.ca) await objects.add("Secret", "ocm-registry-tls-certs", { stringData: { "ca.crt": snapshots.ca } });
  const component = `acme.org/${namespace}`;

  // Both are read again at each try, since the producer may have moved on between the two.
  const snapshotOf = (kind, name, within = objects) =>
    eventually(async () => {
      const { status } = await within.ready(kind, name);
      const snapshot = await within.ready("Snapshot", status.snapshotName);
      expect(snapshot.spec.digest).toBe(status.latestSnapshotDigest);
      return snapshot;
    });
  /** The manifest and unpacked layer that the registry has for a Snapshot, or nothing. */
  const stored = ({ status }) => {
    const repository = snapshots.repositories.get(status.repositoryURL.split("/").at(-1));
    const bytes = repository?.manifests.get(repository.tags.get(status.tag))?.bytes;
    const manifest = bytes && JSON.parse(bytes.toString());
    return manifest && { manifest, content: gunzipSync(repository.blobs.get(manifest.layers[0].digest)) };
  };
  const contentOf = async (kind, name, within = objects) => stored(await snapshotOf(kind, name, within)).content;

  const bed = {
    ...objects,
    access,
    allow,
    kube,
    namespace,
    component,
    source,
    snapshots,
    snapshotOf,
    stored,
    contentOf,
    start: (
      args = [],
      {
        access: own = access,
        selector = `bed=${namespace}`,
        kubeconfig = kubeconfigFor(own, namespace),
        env = {},
      } = {},
    ) =>
      startController(
        kubeconfig,
        [
          `--oci-registry-addr=${snapshots.host}`,
          `--oci-registry-namespace=${namespace}`,
          `--watch-label-selector=${selector}`,
          ...args,
        ],
        env,
      ),
    /** A second namespace that the same controllers serve. */
    async neighbour() {
      await kube.create(NAMESPACE, { metadata: { name: `${namespace}-b` } });
      return { ...objectsIn(kube, `${namespace}-b`, { bed: namespace }), namespace: `${namespace}-b` };
    },
    /** Publishes a version of `component`, by default the small `application`. */
    publish: async (version, resources?, { url = source.url, privateKey, ...fields } = {}) =>
      publishTo(
        url,
        [{ name: component, version, resources: resources ?? (await application(version)), ...fields }],
        privateKey,
      ),
    follow: (semver, spec = {}, name = "app", within = objects) =>
      within.create("ComponentVersion", name, {
        component,
        version: { semver },
        repository: { url: source.url },
        ...spec,
      }),
    /** A ComponentVersion, Resource, Localization, Configuration and FluxDeployer, all called `name`. */
    async pipeline(semver, { name = "app", interval = "1h", within = objects } = {}) {
      const configRef = of("config", {}, name);
      await bed.follow(semver, { interval }, name, within);
      await within.create("Resource", name, { interval, sourceRef: of("manifests", {}, name) });
      await within.create("Localization", name, { interval, sourceRef: { kind: "Resource", name }, configRef });
      await within.create("Configuration", name, {
        interval,
        sourceRef: { kind: "Localization", name },
        configRef,
        values: { replicas: 3 },
      });
      await within.create("FluxDeployer", name, {
        interval,
        sourceRef: { kind: "Configuration", name },
        kustomizationTemplate: {},
      });
    },
    /** The files in an object's Snapshot, as texts by name. */
    async filesOf(kind, name) {
      const files = {};
      for await (const entry of readTar(concat(await contentOf(kind, name)), name))
        if (entry.type === "file") files[entry.name] = (await readAll(entry.body, Infinity, name)).toString();
      return files;
    },
  };
  return bed;
}

/** A bed whose controller runs. */
export async function startBed(args = [], options = {}) {
  const bed = await createBed(options);
  return { ...bed, controller: await bed.start(args) };
}
