import { OcmError } from "../base/errors.ts";
import { compareText, getOwn } from "../base/json.ts";
import type { Element, Identity, VersionId } from "./types.ts";

/** `NAME:VERSION` */
export function versionKey(id: VersionId): string {
  return `${id.name}:${id.version}`;
}

/** The error for references that lead back to where they began. `keys` are the versions on the way. */
export function referenceCycle(keys: readonly string[]): OcmError {
  return new OcmError("invalid", `the references form a cycle: ${keys.join(" -> ")}`);
}

/** `"k"="v","k2"="v2"`, keys sorted. Equal identities give equal text. */
export function formatIdentity(identity: Identity): string {
  return Object.entries(identity)
    .sort(([a], [b]) => compareText(a, b))
    .map(([key, value]) => `${JSON.stringify(key)}=${JSON.stringify(value)}`)
    .join(",");
}

/** The identity of each element of a list: name and extra identity, plus the version where two would be equal. */
export function identitiesOf(elements: readonly Element[]): Identity[] {
  const plain = elements.map((element): Identity => ({ ...element.extraIdentity, name: element.name }));
  const keys = plain.map(formatIdentity);
  const counts = new Map<string, number>();
  for (const key of keys) counts.set(key, (counts.get(key) ?? 0) + 1);
  return plain.map((identity, i) =>
    counts.get(keys[i]!)! > 1 ? { version: elements[i]!.version, ...identity } : identity,
  );
}

/** Whether an element has every attribute of `wanted`. Its version counts as one. */
export function hasAttributes(element: Element, wanted: Identity): boolean {
  const attributes: Identity = { version: element.version, ...element.extraIdentity, name: element.name };
  return Object.entries(wanted).every(([key, value]) => getOwn(attributes, key) === value);
}

/** The element with exactly this identity. The version may be given although the identity does not need it. */
export function findByIdentity<T extends Element>(elements: readonly T[], wanted: Identity): T | undefined {
  const key = formatIdentity(wanted);
  const identities = identitiesOf(elements);
  return (
    elements.find((_, i) => formatIdentity(identities[i]!) === key) ??
    elements.find((element, i) => formatIdentity({ version: element.version, ...identities[i] }) === key)
  );
}

/** An element as messages name it: `chart`, or `cli (architecture=arm64, os=linux)`. */
export function describeElement(element: Element): string {
  const extra = Object.entries(element.extraIdentity ?? {}).map(([key, value]) => `${key}=${value}`);
  return extra.length === 0 ? element.name : `${element.name} (${extra.sort().join(", ")})`;
}
