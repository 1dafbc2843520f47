import { concerning } from "../base/errors.ts";
import { getOwn, isObject, sameJson } from "../base/json.ts";
import { entriesOf } from "../config/settings.ts";
import { versionKey } from "../model/identity.ts";
import type { ComponentDescriptor, Label, MergeSpec } from "../model/types.ts";
import type { Client } from "../repository/types.ts";
import { ROUTING_SLIPS_LABEL } from "../signing/routing-slip-merge.ts";
import { mergeValues } from "./merge-values.ts";

async function mergeSpecFor(client: Client, label: Label): Promise<MergeSpec> {
  if (label.merge?.algorithm) return label.merge;
  const version = label.version || "v1";
  const fits = (item: { name?: unknown; version?: unknown }): boolean =>
    item.name === label.name && (item.version || version) === version;
  for (const { value } of entriesOf(client.settings, "merge").reverse()) {
    const listed = Array.isArray(value.labels) ? value.labels.filter(isObject).findLast(fits)?.merge : undefined;
    const assignments = isObject(value.assignments) ? value.assignments : {};
    const spec =
      listed ?? getOwn(assignments, `label:${label.name}@${version}`) ?? getOwn(assignments, `label:${label.name}`);
    if (isObject(spec)) return spec;
  }
  if (label.name === ROUTING_SLIPS_LABEL) return { algorithm: "routingSlips" };
  return (
    client.extensions.labelMerges?.find(fits) ?? (await client.plugins()).labelMerges?.find(fits) ?? label.merge ?? {}
  );
}

async function mergeLabels<T extends { labels?: Label[] }>(client: Client, inbound: T, target: T): Promise<T> {
  const locals = new Map(target.labels?.map((label) => [label.name, label]));
  const labels: Label[] = [];
  for (const label of inbound.labels ?? []) {
    const local = locals.get(label.name);
    locals.delete(label.name);
    const merge = async (): Promise<Label> => ({
      ...label,
      value: await mergeValues(client, await mergeSpecFor(client, label), local!.value, label.value),
    });
    labels.push(!local || sameJson(local.value, label.value) ? label : await concerning(`label ${label.name}`, merge));
  }
  return labels.length + locals.size > 0 ? { ...inbound, labels: [...labels, ...locals.values()] } : inbound;
}

/** Joins two descriptors that agree in all that is signature-relevant. Accesses are left as the inbound one has them. */
export async function mergeDescriptors(
  client: Client,
  inbound: ComponentDescriptor,
  target: ComponentDescriptor,
): Promise<ComponentDescriptor> {
  const mergeAll = <T extends { labels?: Label[] }>(ours: T[], theirs: T[]): Promise<T[]> =>
    Promise.all(ours.map((element, i) => mergeLabels(client, element, theirs[i]!)));
  // Signatures also cover the creation time, the scheme, and the digests and all labels of references.
  const signed = [inbound, target].find((descriptor) => descriptor.signatures.length > 0);
  const references = signed?.references ?? (await mergeAll(inbound.references, target.references));
  const digestsFrom = signed ?? target;
  const inboundNames = new Set(inbound.signatures.map((signature) => signature.name));
  const kept = target.signatures.filter((signature) => !inboundNames.has(signature.name));
  if (signed === inbound && kept.length > 0 && inbound.creationTime !== target.creationTime) {
    const names = kept.map(({ name }) => name).join(", ");
    const message = `the target's signatures of ${versionKey(inbound)} (${names}) were made for another build, and may no longer verify`;
    client.log({ level: "warn", realm: "ocm/transfer", message });
  }
  return {
    ...(await mergeLabels(client, inbound, target)),
    scheme: (signed ?? inbound).scheme,
    creationTime: (signed ?? inbound).creationTime,
    nestedDigests: (signed ?? inbound).nestedDigests,
    provider: await mergeLabels(client, inbound.provider, target.provider),
    resources: await mergeAll(inbound.resources, target.resources),
    sources: await mergeAll(inbound.sources, target.sources),
    references: references.map((reference, i) => ({
      ...reference,
      digest: reference.digest ?? digestsFrom.references[i]!.digest,
    })),
    signatures: [...inbound.signatures, ...kept],
  };
}
