import { compareText, isObject, type Json, type JsonObject, stringifyJson } from "../../base/json.ts";

/** The fields that Helm knows, in the order in which it writes them. */
const FIELDS = {
  chart:
    "name home sources version description keywords maintainers icon apiVersion condition tags appVersion deprecated annotations kubeVersion dependencies type",
  maintainers: "name email url",
  dependencies: "name version repository condition tags enabled import-values alias",
};

/** Helm tidies these: each kind of blank becomes a space, and what cannot be printed goes. */
const PROSE = new Set("name home sources description keywords icon email url condition tags repository".split(" "));

function tidied(value: Json): Json {
  if (Array.isArray(value)) return value.map(tidied);
  return typeof value === "string" ? value.replace(/\p{White_Space}/gu, " ").replace(/\p{C}/gu, "") : value;
}

function withSortedKeys(value: Json): Json {
  if (Array.isArray(value)) return value.map(withSortedKeys);
  if (!isObject(value)) return value;
  const entries = Object.entries(value).sort(([a], [b]) => compareText(a, b));
  return Object.fromEntries(entries.map(([key, item]) => [key, withSortedKeys(item ?? null)]));
}

function fieldOf(name: string, value: Json | undefined): Json | undefined {
  if (!value || (typeof value === "object" && Object.keys(value).length === 0))
    return name === "repository" ? "" : undefined;
  if ((name === "maintainers" || name === "dependencies") && Array.isArray(value))
    return value.map((item) => (isObject(item) ? knownFields(item, name) : item));
  return PROSE.has(name) ? tidied(value) : withSortedKeys(value);
}

function knownFields(given: JsonObject, kind: keyof typeof FIELDS): JsonObject {
  return Object.fromEntries(FIELDS[kind].split(" ").map((name) => [name, fieldOf(name, given[name])]));
}

/** A chart's configuration blob. With the bytes that Helm writes, a packaged chart gets the digest that Go gives it. */
export function chartConfig(metadata: JsonObject): string {
  return stringifyJson(knownFields(metadata, "chart"), { escapeHtml: true });
}
