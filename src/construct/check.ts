import { dirname, resolve } from "node:path";
import { isObject, type Json, type JsonObject } from "../base/json.ts";
import { describeField, fieldError, parseWith } from "../base/schema.ts";
import { describeElement, formatIdentity, versionKey } from "../model/identity.ts";
import { checkElement, checkLabels } from "../model/rules.ts";
import type { Access, ComponentDescriptor, Element, Scheme } from "../model/types.ts";
import { isLocalAccess } from "../repository/artifact.ts";
import type { Client, InputType } from "../repository/types.ts";
import { checkInput } from "./inputs/check.ts";
import {
  COMPONENT_VERSION,
  componentSchema,
  ELEMENT_SCHEMAS,
  type ElementKind,
  type Place,
  type Specification,
} from "./specification.ts";

/** An element that has been checked, and is ready to be built. */
export interface ElementPlan {
  kind: ElementKind;
  place: Place;
  /** The fields that go into the descriptor. Without a version of its own, it has `COMPONENT_VERSION`. */
  fields: Element & { type?: string; access?: Access };
  input?: { fields: JsonObject; build: InputType; folder: string };
  skipDigest?: boolean;
}

/** A component version that has been checked. */
export interface ComponentPlan {
  head: Pick<ComponentDescriptor, "scheme" | "name" | "version" | "provider" | "labels" | "creationTime">;
  elements: ElementPlan[];
}

/** What a component gets unless it names its own. */
export interface ComponentDefaults {
  version?: string;
  scheme?: Scheme;
}

type WrittenElement = ElementPlan["fields"] & {
  input?: JsonObject & { type: string };
  relation?: string;
  sourceFile?: string;
  options?: { skipDigestGeneration?: boolean };
};

/**
 * A field that a template left empty counts as absent, and a version that it computed as a number becomes text.
 * A label without a value has the value null.
 */
function tidy(value: Json | undefined): Json | undefined {
  if (!isObject(value)) return value;
  const entries = Object.entries(value)
    .filter(([key, item]) => item != null && !(item === "" && (key === "version" || key === "relation")))
    .map(([key, item]) => {
      if (key === "version" && (typeof item === "number" || typeof item === "bigint")) return [key, String(item)];
      if (key === "labels" && Array.isArray(item))
        return [key, item.map((label) => (isObject(label) ? { value: null, ...label } : label))];
      return [key, key === "input" || key === "provider" ? tidy(item) : item];
    });
  return Object.fromEntries(entries) as JsonObject;
}

/** Go passes over an empty list under any name, so constructors made from descriptors have `repositoryContexts: []`. */
function withoutEmptyLists(value: Json | undefined): Json | undefined {
  if (!isObject(value)) return value;
  return Object.fromEntries(Object.entries(value).filter(([, item]) => !Array.isArray(item) || item.length > 0));
}

function checkContent({ input, access }: WrittenElement, { origin, path }: Place): void {
  if (input && access) throw fieldError(origin, path, "has both input and access, but can have only one");
  if (!input && !access) throw fieldError(origin, path, "needs an input or an access");
  if (access && isLocalAccess(access))
    throw fieldError(origin, [...path, "access", "type"], `cannot be the local type ${access.type}`, "an input");
}

async function planElement(
  client: Client,
  kind: ElementKind,
  { value, ...place }: Specification,
): Promise<ElementPlan> {
  const { origin, path } = place;
  const written = withoutEmptyLists(tidy(value)) as WrittenElement;
  parseWith(ELEMENT_SCHEMAS[kind], written, origin, path);
  checkElement(written, origin, path);
  if (kind !== "reference") checkContent(written, place);
  const { input, sourceFile, options, ...fields } = written;
  if (kind === "resource") fields.relation ??= input ? "local" : "external";
  if (fields.relation === "external" && !fields.version && !input?.version)
    throw fieldError(origin, [...path, "version"], "is missing; only a local resource gets that of its component");
  fields.version ??= COMPONENT_VERSION;
  if (!input) return { kind, place, fields, skipDigest: options?.skipDigestGeneration };
  const folder = sourceFile ? dirname(resolve(sourceFile)) : place.folder;
  const build = await checkInput(client, input, { origin, path: [...path, "input"], folder });
  return { kind, place, fields, input: { fields: input, build, folder }, skipDigest: options?.skipDigestGeneration };
}

function refuseRepeat(seen: Map<string, Place>, key: string, place: Place, what: string): void {
  const first = seen.get(key);
  if (first)
    throw fieldError(place.origin, place.path, `repeats ${what} of ${describeField(first.origin, first.path)}`);
  seen.set(key, place);
}

/** Checks elements of one kind, and that the files of their inputs exist. Nothing is read or written. */
export async function planElements(
  client: Client,
  kind: ElementKind,
  specifications: readonly Specification[],
): Promise<ElementPlan[]> {
  const plans: ElementPlan[] = [];
  const seen = new Map<string, Place>();
  for (const specification of specifications) {
    const plan = await planElement(client, kind, specification);
    const { name, version, extraIdentity } = plan.fields;
    // An input may yet give the version.
    const versions = [version, version === COMPONENT_VERSION ? plan.input?.fields.version : undefined];
    const key = JSON.stringify(versions) + formatIdentity({ ...extraIdentity, name });
    refuseRepeat(seen, key, plan.place, `the ${kind} ${describeElement(plan.fields)}`);
    plans.push(plan);
  }
  return plans;
}

async function planComponent(
  client: Client,
  { value, ...place }: Specification,
  defaults: ComponentDefaults,
): Promise<ComponentPlan> {
  const { origin, path } = place;
  const tidied = withoutEmptyLists(tidy(value));
  const written = (isObject(tidied) ? { version: defaults.version, ...tidied } : tidied) as JsonObject;
  const { meta, version, ...checked } = parseWith(componentSchema, written, origin, path);
  if (!version) throw fieldError(origin, [...path, "version"], "is missing", "write it there, or give --version");
  if (checked.references?.length && checked.componentReferences?.length)
    throw fieldError(origin, [...path, "references"], "cannot stand beside componentReferences");
  const { name, provider, labels, creationTime } = written as ComponentPlan["head"];
  checkLabels(labels, origin, path);
  checkLabels(provider.labels, origin, [...path, "provider"]);
  const list = (kind: ElementKind, key: string): Promise<ElementPlan[]> => {
    const values = (written[key] ?? []) as Json[];
    return planElements(
      client,
      kind,
      values.map((item, i) => ({ ...place, value: item, path: [...path, key, i] })),
    );
  };
  const elements = [
    ...(await list("resource", "resources")),
    ...(await list("source", "sources")),
    ...(await list("reference", checked.references?.length ? "references" : "componentReferences")),
  ];
  const scheme = meta?.configuredSchemaVersion ?? defaults.scheme ?? "v2";
  return { head: { scheme, name, version, provider, labels, creationTime }, elements };
}

/** Checks components with all their elements. Nothing is read or written. */
export async function planComponents(
  client: Client,
  specifications: readonly Specification[],
  defaults: ComponentDefaults = {},
): Promise<ComponentPlan[]> {
  const plans: ComponentPlan[] = [];
  const seen = new Map<string, Place>();
  for (const specification of specifications) {
    const plan = await planComponent(client, specification, defaults);
    refuseRepeat(seen, versionKey(plan.head), specification, `the version ${versionKey(plan.head)}`);
    plans.push(plan);
  }
  return plans;
}
