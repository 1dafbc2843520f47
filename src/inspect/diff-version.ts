// Compares two descriptors, element by element.
import { mapParallel } from "../base/concurrency.ts";
import { sameJson } from "../base/json.ts";
import { describeElement, formatIdentity } from "../model/identity.ts";
import type { ComponentDescriptor, Element, Label, Reference, Signature } from "../model/types.ts";
import type { Client, ComponentVersion } from "../repository/types.ts";
import { type ContentElement, contentElements } from "../transfer/content.ts";
import { digestText } from "./content.ts";
import { contentChanges, type FieldChange } from "./diff-content.ts";
import { INSPECT_LIMITS } from "./limits.ts";

/** One thing that differs between two versions. */
export interface Change {
  kind: "component" | "label" | "resource" | "source" | "reference" | "signature";
  /** With its extra identity: `cli (os=linux)`. */
  name: string;
  change: "added" | "removed" | "changed";
  /** For what was added or removed, its main fields. */
  fields: FieldChange[];
}

type Pair<T> = [from: T, to: T | undefined] | [from: undefined, to: T];
type Fields = [name: string, value: unknown][];

/** Pairs items with the same key. Of several, those with the same version go together, and the rest in order. */
function pairUp<T>(
  from: readonly T[],
  to: readonly T[],
  keyOf: (item: T) => string,
  versionOf: (item: T) => unknown = () => "",
): Pair<T>[] {
  const partners = new Map<T, T>();
  const left = new Set(from);
  for (const key of [(item: T): string => JSON.stringify([keyOf(item), versionOf(item)]), keyOf]) {
    const waiting = new Map<string, T[]>();
    for (const item of left) waiting.set(key(item), [...(waiting.get(key(item)) ?? []), item]);
    for (const item of to) {
      const partner = partners.has(item) ? undefined : waiting.get(key(item))?.shift();
      if (partner !== undefined && left.delete(partner)) partners.set(item, partner);
    }
  }
  return [
    ...to.map((item) => [partners.get(item), item] as Pair<T>),
    ...[...left].map((item): Pair<T> => [item, undefined]),
  ];
}

const identityOf = ({ name, extraIdentity }: Element): string => formatIdentity({ ...extraIdentity, name });

export function pairReferences(from: readonly Reference[], to: readonly Reference[]): Pair<Reference>[] {
  return pairUp(from, to, identityOf, (reference) => reference.version);
}

function fieldChanges(from: Fields = [], to: Fields = []): FieldChange[] {
  return pairUp(from, to, ([name]) => name)
    .filter(([a, b]) => (a?.[1] === undefined) !== (b?.[1] === undefined) || !sameJson(a?.[1], b?.[1]))
    .map(([a, b]) => ({ field: (a ?? b)![0], from: a?.[1], to: b?.[1] }));
}

function changeOf<T>(
  kind: Change["kind"],
  name: string,
  [a, b]: Pair<T>,
  fieldsOf: (item: T) => Fields,
  more: FieldChange[] = [],
): Change[] {
  const fields = [...fieldChanges(a && fieldsOf(a), b && fieldsOf(b)), ...more];
  if (a && b) return fields.length > 0 ? [{ kind, name, change: "changed", fields }] : [];
  return [{ kind, name, change: b ? "added" : "removed", fields }];
}

function labelFields({ value, version, signing, merge }: Label): Fields {
  return Object.entries({ value, version: version || undefined, signing: signing || undefined, merge });
}

function fieldsOfLabels(labels: readonly Label[] = [], prefix = "label"): Fields {
  return labels.flatMap((label) =>
    labelFields(label).map(([field, value]): Fields[number] => [
      `${prefix} ${label.name}${field === "value" ? "" : ` (${field})`}`,
      value,
    ]),
  );
}

function componentFields({ name, version, provider }: ComponentDescriptor): Fields {
  return [
    ...Object.entries({ name, version, provider: provider.name }),
    ...fieldsOfLabels(provider.labels, "provider label"),
  ];
}

function signatureFields({ digest, signature, timestamp }: Signature): Fields {
  const { algorithm, issuer, value } = signature;
  return Object.entries({
    algorithm,
    issuer: issuer || undefined,
    digest: digestText(digest),
    value,
    timestamp: timestamp?.value,
  });
}

function referenceChange(pair: Pair<Reference>): Change[] {
  const [a, b] = pair;
  // Signing fills in a reference's digest, and another algorithm gives another value: neither changes the reference.
  const [from, to] = [a?.digest, b?.digest];
  const comparable = from?.value && to?.value && sameJson({ ...from, value: "" }, { ...to, value: "" });
  const fieldsOf = ({ componentName, version, labels, digest }: Reference): Fields => [
    ...Object.entries({ component: componentName, version, digest: comparable ? digestText(digest!) : undefined }),
    ...fieldsOfLabels(labels),
  ];
  return changeOf("reference", describeElement((a ?? b)!), pair, fieldsOf);
}

async function elementChange(
  client: Client,
  from: ComponentVersion,
  to: ComponentVersion,
  pair: Pair<ContentElement>,
): Promise<Change[]> {
  const [a, b] = pair;
  // A local resource takes its component's version. To list each for that would hide the real changes.
  const follows = a?.element.version === from.descriptor.version && b?.element.version === to.descriptor.version;
  const fieldsOf = ({ element: { type, version, relation, srcRefs, labels } }: ContentElement): Fields => [
    ...Object.entries({
      type,
      version: follows ? undefined : version,
      relation,
      srcRefs: srcRefs?.length ? srcRefs : undefined,
    }),
    ...fieldsOfLabels(labels),
  ];
  const content = a && b ? await contentChanges(client, { version: from, item: a }, { version: to, item: b }) : [];
  const { kind, element } = (a ?? b)!;
  return changeOf(kind, describeElement(element), pair, fieldsOf, content);
}

/** What differs between two versions themselves. References are not followed. */
export async function changesBetween(client: Client, from: ComponentVersion, to: ComponentVersion): Promise<Change[]> {
  const [a, b] = [from.descriptor, to.descriptor];
  const byName = <T extends { name: string }>(
    kind: Change["kind"],
    left: T[] = [],
    right: T[] = [],
    fieldsOf: (item: T) => Fields,
  ): Change[] =>
    pairUp(left, right, ({ name }) => name).flatMap((pair) =>
      changeOf(kind, (pair[0] ?? pair[1])!.name, pair, fieldsOf),
    );
  const pairs = pairUp(
    contentElements(a),
    contentElements(b),
    ({ kind, element }) => `${kind} ${identityOf(element)}`,
    ({ element }) => element.version,
  );
  const elements = await mapParallel(pairs, INSPECT_LIMITS.parallelReads, (pair) =>
    elementChange(client, from, to, pair),
  );
  return [
    ...changeOf("component", b.name, [a, b], componentFields),
    ...byName("label", a.labels, b.labels, labelFields),
    ...elements.flat(),
    ...pairReferences(a.references, b.references).flatMap(referenceChange),
    ...byName("signature", a.signatures, b.signatures, signatureFields),
  ];
}
