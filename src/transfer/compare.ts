import { sameJson } from "../base/json.ts";
import { describeElement } from "../model/identity.ts";
import type { ComponentDescriptor, DigestSpec, Element, Label, Reference, Resource, Source } from "../model/types.ts";
import { accessKind } from "../repository/artifact.ts";

/** How two descriptors of one version differ. Accesses, repository contexts and the creation time do not count. */
export type Difference = { kind: "none" | "volatile" } | { kind: "signed"; reason: string };

type AnyElement = Element & Partial<Resource & Reference>;

const byName = <T extends { name: string }>(items: readonly T[] = []): T[] =>
  items.toSorted((a, b) => (a.name < b.name ? -1 : 1));
const labelFields = ({ name, value, version, signing }: Label): unknown => [
  name,
  value,
  version || null,
  signing === true,
];
const signedLabels = (labels: Label[] = []): unknown => labels.filter((label) => label.signing).map(labelFields);
/** Old and new spellings of an algorithm are the same digest here. */
const digestValue = (digest: DigestSpec | undefined): string | undefined => digest?.value;

function signedDifference(kind: string, ours: AnyElement, theirs: AnyElement): string | undefined {
  const name = `${kind} ${describeElement(ours)}`;
  if (!sameJson([ours.name, ours.extraIdentity ?? {}], [theirs.name, theirs.extraIdentity ?? {}])) {
    return `${name} stands where the target has ${describeElement(theirs)}`;
  }
  const field = (["version", "type", "relation", "componentName"] as const).find((key) => ours[key] !== theirs[key]);
  if (field) return `${name} has the ${field} ${ours[field]}, in the target ${theirs[field]}`;
  if (!sameJson(signedLabels(ours.labels), signedLabels(theirs.labels))) return `${name} has other signed labels`;
  const [a, b] = [digestValue(ours.digest), digestValue(theirs.digest)];
  if (a && b && a !== b) return `${name} has the digest ${a}, in the target ${b}`;
  const hasContent = (element: AnyElement): boolean => accessKind((element as Source).access).toLowerCase() !== "none";
  const isUnknown = kind === "resource" && !(a && b) && (hasContent(ours) || hasContent(theirs));
  return isUnknown ? `${name} has no digest, so its content cannot be compared` : undefined;
}

function firstSignedDifference(ours: ComponentDescriptor, theirs: ComponentDescriptor): string | undefined {
  if (ours.provider.name !== theirs.provider.name)
    return `the provider is ${ours.provider.name}, in the target ${theirs.provider.name}`;
  const labelsOf = (descriptor: ComponentDescriptor): unknown => [
    signedLabels(descriptor.labels),
    signedLabels(descriptor.provider.labels),
  ];
  if (!sameJson(labelsOf(ours), labelsOf(theirs))) return "it has other signed labels";
  for (const kind of ["resource", "source", "reference"] as const) {
    const [a, b]: AnyElement[][] = [ours[`${kind}s`], theirs[`${kind}s`]];
    if (a!.length !== b!.length) return `the number of ${kind}s is ${a!.length}, in the target ${b!.length}`;
    for (const [i, element] of a!.entries()) {
      const reason = signedDifference(kind, element, b![i]!);
      if (reason) return reason;
    }
  }
  return undefined;
}

function volatileFields(descriptor: ComponentDescriptor): unknown {
  const { provider, resources, sources, references, signatures } = descriptor;
  return [
    [descriptor, provider, ...resources, ...sources, ...references].map(({ labels }) =>
      byName(labels).map(labelFields),
    ),
    references.map(({ digest }) => digestValue(digest) ?? null),
    resources.map(({ srcRefs }) => srcRefs ?? []),
    byName(signatures),
  ];
}

export function compareDescriptors(inbound: ComponentDescriptor, target: ComponentDescriptor): Difference {
  const reason = firstSignedDifference(inbound, target);
  if (reason) return { kind: "signed", reason };
  return { kind: sameJson(volatileFields(inbound), volatileFields(target)) ? "none" : "volatile" };
}
