import * as v from "valibot";
import type { Json } from "../base/json.ts";
import { fields, type Origin } from "../base/schema.ts";
import type { Path } from "../base/yaml.ts";
import * as model from "../model/schema.ts";
import { described, optional } from "./inputs/schema.ts";

/** Where something was written: for messages, and for the relative paths in it. */
export interface Place {
  origin: Origin;
  /** Within its document. */
  path: Path;
  folder: string;
}

/** A component or an element as its author wrote it, not yet checked. */
export interface Specification extends Place {
  value: Json;
}

export type ElementKind = "resource" | "source" | "reference";

/** As an element's version, it stands for that of its component. */
export const COMPONENT_VERSION = "<componentversion>";

const label = fields({
  ...model.labelFields,
  signing: optional(v.boolean(), "Signatures cover this label."),
});
const labels = optional(v.array(label), "Any further information, under names that are unique in the list.");
const version = v.lazy((value) => (value === COMPONENT_VERSION ? v.string() : model.version));

const element = {
  name: model.elementName,
  extraIdentity: optional(v.record(model.elementName, v.string()), "Tells apart elements that have the same name."),
  labels,
};
const artifact = {
  ...element,
  version: optional(version, "By default the component's; an external resource must have its own."),
  type: described(model.text, "What the content is, such as ociImage, helmChart, directoryTree or blob."),
  input: optional(v.looseObject({ type: model.text }), "Content to store with the component version."),
  access: optional(model.access, "Content that stays where it is."),
  sourceFile: optional(v.string(), "A file beside which the input's relative paths start."),
};

export const ELEMENT_SCHEMAS = {
  resource: fields({
    ...artifact,
    relation: optional(model.relation, "By default local with an input, and external with an access."),
    srcRefs: optional(v.array(fields({ identitySelector: model.identity, labels })), "The sources it is built from."),
    options: v.optional(fields({ skipDigestGeneration: optional(v.boolean(), "Record no digest.") })),
  }),
  source: fields(artifact),
  reference: fields({ ...element, componentName: model.componentName, version }),
};

/** The elements are checked one by one, with `ELEMENT_SCHEMAS`. */
const elements = v.array(v.unknown());

export const componentSchema = fields({
  meta: v.optional(fields({ configuredSchemaVersion: optional(model.scheme, "The scheme of the stored descriptor.") })),
  name: described(model.componentName, "A domain and a path, such as acme.org/shop."),
  version: optional(model.version, "By default the value of --version."),
  provider: fields({ name: model.text, labels }),
  labels,
  creationTime: model.creationTime,
  resources: optional(elements, "What the component delivers."),
  sources: optional(elements, "What the component is built from."),
  references: optional(elements, "The component versions that belong to this one."),
  componentReferences: optional(elements, "Another name for references."),
});
