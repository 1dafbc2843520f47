import { OcmError } from "../base/errors.ts";
import { isObject, type Json, type JsonObject, parseJson, stringifyJson } from "../base/json.ts";
import { LIMITS } from "../base/limits.ts";
import { fieldError, type Origin, parseWith } from "../base/schema.ts";
import { decodeText, formatBytes } from "../base/text.ts";
import { readYamlDocument, stringifyYaml } from "../base/yaml.ts";
import { versionKey } from "./identity.ts";
import { checkElements, checkLabels, isVersionField } from "./rules.ts";
import * as schema from "./schema.ts";
import type { ComponentDescriptor, Reference, Resource, Scheme, Source } from "./types.ts";

/** The schemes that descriptors are read and written in. */
export const SCHEMES: readonly Scheme[] = schema.scheme.options;

const OPTIONAL_FIELDS = new Set(["labels", "extraIdentity", "digest", "srcRefs", "creationTime", "nestedDigests"]);

function isEmpty(value: Json | undefined): boolean {
  return value === undefined || value === null || (typeof value === "object" && Object.keys(value).length === 0);
}

/** Without the keys that are undefined, and without optional fields that are null or empty. */
function compact<T extends JsonObject>(object: T): T {
  const kept = Object.entries(object).filter(([key, value]) =>
    OPTIONAL_FIELDS.has(key) ? !isEmpty(value) : value !== undefined,
  );
  return Object.fromEntries(kept) as T;
}

function unlessEmpty<T extends Json>(value: T | undefined): T | undefined {
  return isEmpty(value) ? undefined : value;
}

function objectsIn(list: Json | undefined): JsonObject[] {
  return (list ?? []) as JsonObject[];
}

/** Elements in the form that both schemes store. `srcRef` is the former name of `srcRefs`. */
function elementsIn(list: Json | undefined): JsonObject[] {
  return objectsIn(list).map(({ srcRef, ...element }) => compact({ ...element, srcRefs: element.srcRefs ?? srcRef }));
}

function withoutFields(object: JsonObject, known: object): JsonObject | undefined {
  return unlessEmpty(Object.fromEntries(Object.entries(object).filter(([key]) => !Object.hasOwn(known, key))));
}

/** In `v2` a provider with labels is a JSON text. */
function decodeProvider(text: string, what: Origin): JsonObject {
  if (!text.startsWith("{")) return { name: text };
  const where = `${typeof what === "string" ? what : what(["component", "provider"])}: component.provider`;
  const provider = parseJson(text, where);
  parseWith(schema.provider, provider, where);
  return provider as JsonObject;
}

function encodeProvider({ name, labels = [] }: ComponentDescriptor["provider"]): string {
  if (labels.length === 0) return name;
  const ordered = labels.map(({ name, value, version, signing, merge }) => ({
    name,
    value,
    version,
    signing: signing || undefined,
    merge,
  }));
  return stringifyJson({ name, labels: ordered }, { escapeHtml: true });
}

/** The parts of a document that the two schemes keep in different places. */
function partsOf(document: JsonObject, what: Origin): JsonObject {
  if (document.apiVersion === undefined) {
    parseWith(schema.descriptorV2, document, what);
    const component = document.component as JsonObject;
    const unknown = {
      top: withoutFields(document, schema.descriptorV2.entries),
      component: withoutFields(component, schema.descriptorV2.entries.component.entries),
    };
    const provider = decodeProvider(component.provider as string, what);
    return { ...component, scheme: "v2", provider, references: component.componentReferences, unknown };
  }
  if (isObject(document.meta) && document.meta.schemaVersion !== undefined)
    throw fieldError(what, ["apiVersion"], "cannot stand beside meta.schemaVersion");
  parseWith(schema.descriptorV3, document, what);
  return {
    ...(document.metadata as JsonObject),
    ...(document.spec as JsonObject),
    scheme: document.apiVersion,
    repositoryContexts: document.repositoryContexts,
    unknown: { top: withoutFields(document, schema.descriptorV3.entries) },
  };
}

function checkRules(descriptor: ComponentDescriptor, what: Origin): void {
  const v2 = descriptor.scheme === "v2";
  const [head, body] = v2 ? ["component", "component"] : ["metadata", "spec"];
  checkLabels(descriptor.labels, what, [head]);
  checkLabels(descriptor.provider.labels, what, [head, "provider"]);
  checkElements(descriptor.resources, what, [body, "resources"]);
  checkElements(descriptor.sources, what, [body, "sources"]);
  checkElements(descriptor.references, what, [body, v2 ? "componentReferences" : "references"]);
}

/** Validates a document of either scheme. `what` names it in errors. */
export function decodeDescriptor(json: Json, what: Origin): ComponentDescriptor {
  if (!isObject(json) || (json.meta === undefined && json.apiVersion === undefined))
    throw fieldError(what, [], "is not a component descriptor: it has neither meta.schemaVersion nor apiVersion");
  const parts = partsOf(json, what);
  const descriptor = compact({
    scheme: parts.scheme,
    name: parts.name,
    version: parts.version,
    provider: compact(parts.provider as JsonObject),
    labels: parts.labels,
    creationTime: parts.creationTime,
    repositoryContexts: objectsIn(parts.repositoryContexts),
    resources: elementsIn(parts.resources) as Resource[],
    sources: elementsIn(parts.sources) as Source[],
    references: elementsIn(parts.references) as Reference[],
    signatures: objectsIn(json.signatures),
    nestedDigests: json.nestedDigests,
    unknown: unlessEmpty(compact(parts.unknown as JsonObject)),
  }) as ComponentDescriptor;
  checkRules(descriptor, what);
  return descriptor;
}

function encodeAs(scheme: Scheme, descriptor: ComponentDescriptor): JsonObject {
  const { name, version, labels, creationTime, repositoryContexts, unknown } = descriptor;
  const head = { name, version, labels, creationTime };
  const resources = elementsIn(descriptor.resources);
  const sources = elementsIn(descriptor.sources);
  const references = elementsIn(descriptor.references);
  if (scheme === "v2") {
    const provider = encodeProvider(descriptor.provider);
    const lists = { repositoryContexts, resources, sources, componentReferences: references };
    return {
      meta: { schemaVersion: "v2" },
      component: compact({ ...unknown?.component, ...head, provider, ...lists }),
    };
  }
  return {
    apiVersion: scheme,
    kind: "ComponentVersion",
    metadata: compact({ ...head, provider: compact(descriptor.provider) }),
    repositoryContexts,
    spec: compact({
      resources: unlessEmpty(resources),
      sources: unlessEmpty(sources),
      references: unlessEmpty(references),
    }),
  };
}

/** The document of a descriptor, in its own scheme unless another is given. An invalid one is refused. */
export function encodeDescriptor(descriptor: ComponentDescriptor, scheme: Scheme = descriptor.scheme): JsonObject {
  const document = compact({
    ...descriptor.unknown?.top,
    ...encodeAs(scheme, descriptor),
    signatures: unlessEmpty(descriptor.signatures),
    nestedDigests: descriptor.nestedDigests,
  });
  decodeDescriptor(document, `the descriptor of ${versionKey(descriptor)}`);
  return document;
}

/** Reads a descriptor from YAML or JSON. */
export function parseDescriptor(data: Uint8Array | string, what: string): ComponentDescriptor {
  if (data.length > LIMITS.descriptorBytes)
    throw new OcmError("limit", `${what} is larger than the limit of ${formatBytes(LIMITS.descriptorBytes)}`);
  const text = typeof data === "string" ? data : decodeText(data, what);
  const document = readYamlDocument(text, what, { yaml11: true, keepText: isVersionField });
  return decodeDescriptor(document.value, (path) => `${what}:${document.lineOf(path)}`);
}

/** A descriptor as YAML, in its own scheme. */
export function serializeDescriptor(descriptor: ComponentDescriptor): string {
  return stringifyYaml(encodeDescriptor(descriptor));
}
