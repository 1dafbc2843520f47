import { mergeValues } from "../../localize/values.ts";
import { concerning, OcmError } from "../../base/errors.ts";
import { getOwn, isObject, type JsonObject, parseJson, stringifyJson } from "../../base/json.ts";
import { HELM_RELEASE, KUSTOMIZATION, OCI_REPOSITORY } from "../api/types.ts";
import type { KubeClient } from "../kube/client.ts";
import { describeObject, type ResourceType, SECRET, SERVICE_ACCOUNT } from "../kube/types.ts";
import { chartCrds, chartValues, MANAGER, renderChart, type Values } from "./chart.ts";
import { checkOwnership, installedObjects, isOurs, nameOf, remove, type Target, waitFor } from "./cluster.ts";
import { type ChartObject, NAMESPACE, typeOf, VOLUME_CLAIM } from "./kinds.ts";
import { readinessProblem } from "./readiness.ts";

export interface InstallOptions extends Target {
  /** The chart's values. Without them, those of the last install stay. */
  values?: JsonObject;
  /** Laid over the values. */
  overrides: JsonObject;
  /** Whether a missing certificate is generated. If not, that and a missing Flux fail the check. */
  prerequisites: boolean;
  check: boolean;
}

/** On the ServiceAccount: the values that the user gave. */
const VALUES_ANNOTATION = "ocm.software/install-values";
const LOCAL_IMAGE = "localhost/ocm-ts:";

/** All objects of an installation, in the order in which they are applied. */
export async function installManifests(
  namespace: string,
  values: Values,
  existing?: ChartObject[],
): Promise<ChartObject[]> {
  const home = { apiVersion: NAMESPACE.apiVersion, kind: NAMESPACE.kind, metadata: { name: namespace } };
  return [home, ...(await chartCrds()), ...(await renderChart(namespace, values, existing))];
}

/** A notice, if the objects name the image that only a local build has. */
export function localImageNotice(objects: ChartObject[]): string | undefined {
  const image = new RegExp(`"(${LOCAL_IMAGE}[^"]*)"`).exec(stringifyJson(objects))?.[1];
  return image && `the image ${image} is a local build; unless the nodes have it, push one and name it with --image`;
}

async function savedValues({ kube, namespace }: Target): Promise<JsonObject> {
  const account = await kube.get(SERVICE_ACCOUNT, { namespace, name: "ocm-controller" });
  const saved = parseJson(
    getOwn(account?.metadata.annotations, VALUES_ANNOTATION) ?? "{}",
    `the annotation ${VALUES_ANNOTATION}`,
  );
  return isObject(saved) ? saved : {};
}

async function unserved(kube: KubeClient, types: ResourceType[]): Promise<string> {
  const found = await Promise.all(types.map(({ apiVersion, kind }) => kube.discover(apiVersion, kind)));
  return types.flatMap(({ apiVersion, kind }, index) => (found[index] ? [] : [`${kind} (${apiVersion})`])).join(", ");
}

async function checkCluster(
  options: InstallOptions,
  objects: ChartObject[],
  absentSecret: string | undefined,
): Promise<void> {
  const needed = await unserved(options.kube, [...new Set(objects.map(typeOf))]);
  if (needed)
    throw new OcmError("not-found", `the values ask for kinds that the cluster lacks: ${needed}`, {
      details: { try: "install their operator, or switch off tlsCert.generateTlsCert or monitoring.enabled" },
    });
  const flux = await unserved(options.kube, [OCI_REPOSITORY, KUSTOMIZATION, HELM_RELEASE]);
  const missing = [
    flux && `Flux is missing or too old: the cluster lacks ${flux}, which FluxDeployers need. Run "flux install"`,
    absentSecret && `${absentSecret} is missing. Create it with tls.crt, tls.key and ca.crt for the registry`,
  ].filter((line): line is string => Boolean(line));
  if (missing.length > 0 && !options.prerequisites)
    throw new OcmError("not-found", missing.join("\n"), {
      details: { try: "--skip-pre-flight-check to install anyway" },
    });
  for (const line of missing) options.report(`warning: ${line}`);
}

/** The name "registry" is common, and someone else's must not be overwritten. */
async function refuseStrangers({ kube }: Target, objects: ChartObject[]): Promise<void> {
  for (const object of objects.filter(({ metadata }) => metadata.name === "registry")) {
    const found = await kube.get(typeOf(object), object.metadata);
    if (found && !isOurs(found))
      throw new OcmError("conflict", `${nameOf(object)} exists, and is not the controller's`, {
        details: { try: "another --namespace" },
      });
  }
}

async function apply({ kube, report }: Target, object: ChartObject): Promise<void> {
  const type = typeOf(object);
  const before = await kube.get(type, object.metadata);
  if (before && type === NAMESPACE) return;
  const after = await concerning(nameOf(object), () =>
    kube.patch(type, object.metadata, object, { strategy: "apply", fieldManager: MANAGER }),
  );
  const same = before?.metadata.resourceVersion === after.metadata.resourceVersion;
  report(`${same ? "unchanged" : before ? "updated" : "created"} ${nameOf(object)}`);
}

/** Deletes what the values no longer ask for, unless it holds data. */
async function prune(target: Target, objects: ChartObject[]): Promise<void> {
  const wanted = new Set(objects.map(nameOf));
  for (const object of await installedObjects(target))
    if (!wanted.has(nameOf(object)) && ![SECRET, VOLUME_CLAIM].includes(typeOf(object))) await remove(target, object);
}

/** Installs the controller, or brings it up to date, and waits until it is ready. */
export async function installController(options: InstallOptions): Promise<void> {
  const { kube, namespace } = options;
  const installer = await checkOwnership(options);
  const given = mergeValues(options.values ?? (await savedValues(options)), options.overrides);
  const values = await chartValues(given);
  const secretName = { namespace, name: values.tlsCert.secretName };
  const secret = await kube.get<ChartObject>(SECRET, secretName);
  if (!secret && !options.prerequisites) values.tlsCert = { ...values.tlsCert, selfSigned: false };
  const objects = await installManifests(namespace, values, secret && [secret]);
  objects.find(({ kind }) => kind === SERVICE_ACCOUNT.kind)!.metadata.annotations = {
    [VALUES_ANNOTATION]: stringifyJson(given),
  };

  const { selfSigned, generateTlsCert } = values.tlsCert;
  const absent = values.registry.tls.enabled && !secret && !selfSigned && !generateTlsCert;
  if (options.check) await checkCluster(options, objects, absent ? describeObject(SECRET, secretName) : undefined);
  if (installer !== "go") await refuseStrangers(options, objects);
  for (const object of objects) await apply(options, object);
  await prune(options, objects);
  const notice = localImageNotice(objects);
  if (notice) options.report(`note: ${notice}`);
  await waitFor(options, `kubectl --namespace ${namespace} describe pods, or a longer --timeout`, () =>
    Promise.all(objects.map((object) => readinessProblem(kube, object))),
  );
}
