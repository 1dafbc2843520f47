import { mergeValues } from "../../localize/values.ts";
import { hasCode } from "../../base/errors.ts";
import type { JsonObject } from "../../base/json.ts";
import { LEASE_NAME, SNAPSHOT, SNAPSHOT_FINALIZER } from "../api/types.ts";
import type { KubeClient } from "../kube/client.ts";
import { LEASE, SECRET } from "../kube/types.ts";
import { chartCrds, chartValues, renderChart } from "./chart.ts";
import { checkOwnership, installedObjects, listAll, nameOf, remove, type Target, waitFor } from "./cluster.ts";
import { type ChartObject, CLUSTER_ROLE_BINDING, typeOf } from "./kinds.ts";

/** What goes, beside the controller and its registry. */
export interface Removal {
  /** Chart values, for the name of the Deployment. */
  overrides: JsonObject;
  /** The generated certificate. */
  prerequisites: boolean;
  /** The CRDs, and with them all objects of their kinds. */
  crds: boolean;
}

/** The objects that uninstalling a default installation deletes. It needs no cluster. */
export async function uninstallManifests(namespace: string, removal: Removal): Promise<ChartObject[]> {
  const values = await chartValues(mergeValues(removal.overrides, { tlsCert: { selfSigned: false } }));
  const secret = {
    apiVersion: SECRET.apiVersion,
    kind: SECRET.kind,
    metadata: { namespace, name: values.tlsCert.secretName },
  };
  return [
    ...(await renderChart(namespace, values)),
    ...(removal.prerequisites ? [secret] : []),
    ...(removal.crds ? await chartCrds() : []),
  ];
}

/** Takes our finalizer off every Snapshot, since nothing is left to do so later. */
async function releaseSnapshots(kube: KubeClient): Promise<void> {
  let raced = false;
  for (const { metadata } of await listAll(kube, SNAPSHOT)) {
    if (!metadata.finalizers?.includes(SNAPSHOT_FINALIZER)) continue;
    const finalizers = metadata.finalizers.filter((name) => name !== SNAPSHOT_FINALIZER);
    try {
      await kube.patch(SNAPSHOT, metadata, { metadata: { resourceVersion: metadata.resourceVersion, finalizers } });
    } catch (error) {
      if (!hasCode(error, "conflict", "not-found")) throw error;
      raced = true;
    }
  }
  if (raced) await releaseSnapshots(kube);
}

async function ownObjects(options: Target & Removal): Promise<ChartObject[]> {
  const { kube, namespace } = options;
  // The Go command's objects lack our labels, and are known by their names.
  const overrides = mergeValues(options.overrides, { registry: { networkPolicy: { enabled: false } } });
  const named =
    (await checkOwnership(options)) === "go"
      ? await uninstallManifests(namespace, { overrides, prerequisites: false, crds: false })
      : [];
  const labelled = (await installedObjects(options)).filter(
    ({ kind }) => kind !== SECRET.kind || options.prerequisites,
  );
  const leases = (await listAll(kube, LEASE)).filter(
    ({ metadata }) => metadata.namespace === namespace && metadata.name.endsWith(LEASE_NAME),
  );
  return [...new Map([...named, ...labelled, ...leases].map((object) => [nameOf(object), object])).values()];
}

/** Removes the controller and its registry. Users' objects stay unless `crds` is set, and none is left with our finalizer. */
export async function uninstallController(options: Target & Removal): Promise<void> {
  const { kube } = options;
  const own = await ownObjects(options);
  const crds = options.crds ? await chartCrds() : [];
  // The binding marks the installation, so it goes last: a run that is cut short can be repeated.
  const isBinding = ({ kind }: ChartObject): number => Number(kind === CLUSTER_ROLE_BINDING.kind);
  for (const object of own.toSorted((a, b) => isBinding(a) - isBinding(b))) await remove(options, object);
  if (own.length === 0) options.report(`the controller is not installed in the namespace ${options.namespace}`);
  await releaseSnapshots(kube);
  for (const crd of crds) await remove(options, crd);
  await waitFor(options, "look for finalizers on what is left, or give a longer --timeout", () =>
    Promise.all(
      [...own, ...crds].map(
        async (object) => (await kube.get(typeOf(object), object.metadata)) && `${nameOf(object)} is still there`,
      ),
    ),
  );
}
