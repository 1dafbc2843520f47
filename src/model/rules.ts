import { isObject } from "../base/json.ts";
import { fieldError, type Origin } from "../base/schema.ts";
import type { Path } from "../base/yaml.ts";
import { describeElement, formatIdentity, identitiesOf } from "./identity.ts";
import type { Element, Label } from "./types.ts";

// The rules that a schema cannot state. `path` leads to the list or element in its file.

function indexOfRepeat(keys: readonly string[]): number {
  const seen = new Set<string>();
  return keys.findIndex((key) => seen.size === seen.add(key).size);
}

export function checkLabels(labels: readonly Label[] | undefined, what: Origin, path: Path): void {
  const repeat = indexOfRepeat((labels ?? []).map(({ name }) => name));
  if (repeat >= 0)
    throw fieldError(what, [...path, "labels", repeat], `repeats the label ${JSON.stringify(labels![repeat]!.name)}`);
}

export function checkElement(element: Pick<Element, "labels" | "extraIdentity">, what: Origin, path: Path): void {
  checkLabels(element.labels, what, path);
  const extra = element.extraIdentity ?? {};
  if (!isObject(extra) || Object.values(extra).some((value) => typeof value !== "string"))
    throw fieldError(what, [...path, "extraIdentity"], "must be a map of texts");
  if (Object.hasOwn(extra, "name"))
    throw fieldError(what, [...path, "extraIdentity", "name"], "is reserved for the element's own name");
}

export function checkElements(elements: readonly Element[], what: Origin, path: Path): void {
  elements.forEach((element, i) => checkElement(element, what, [...path, i]));
  const repeat = indexOfRepeat(identitiesOf(elements).map(formatIdentity));
  if (repeat >= 0)
    throw fieldError(what, [...path, repeat], `repeats the identity of ${describeElement(elements[repeat]!)}`);
}

/** Where users put values of their own, in which `version` is a key like any other. */
const FREE_VALUES = new Set<string | number>(["value", "config", "values", "json", "formattedJson", "yaml"]);

/** Whether a path leads to a version, which is text even where it looks like a number. */
export function isVersionField(path: Path): boolean {
  return path.at(-1) === "version" && !path.some((step) => FREE_VALUES.has(step));
}
