import { OcmError } from "../base/errors.ts";
import type { JsonObject } from "../base/json.ts";
import { LIMITS } from "../base/limits.ts";
import { encodeDescriptor } from "../model/codec.ts";
import type { ComponentDescriptor } from "../model/types.ts";
import { followReference } from "../repository/lookup.ts";
import type { Client, ComponentVersion, Repository } from "../repository/types.ts";
import { LOCALIZE_LIMITS } from "./limits.ts";

/** The spec of a ComponentDescriptor object: the version, and those lists of elements that are not empty. */
export function componentSpec(descriptor: ComponentDescriptor): JsonObject {
  return { version: descriptor.version, ...(encodeDescriptor(descriptor, "ocm.software/v3alpha1").spec as JsonObject) };
}

/** What a CUE mapping sees as `component`: a version's spec, in which each reference has its own `component`. */
export function componentView(client: Client, root: ComponentVersion, lookups?: Repository[]): Promise<JsonObject> {
  let count = 0;
  const viewOf = async (version: ComponentVersion, depth: number): Promise<JsonObject> => {
    if (depth > LIMITS.referenceDepth || ++count > LOCALIZE_LIMITS.viewComponents)
      throw new OcmError(
        "limit",
        `the references of ${root.descriptor.name} form a cycle, or are too many for a mapping`,
      );
    const spec = componentSpec(version.descriptor);
    const references: JsonObject[] = [];
    for (const [index, reference] of version.descriptor.references.entries()) {
      const component = await viewOf(await followReference(client, version, reference, lookups), depth + 1);
      references.push({ ...(spec.references as JsonObject[])[index], component });
    }
    return references.length > 0 ? { ...spec, references } : spec;
  };
  return viewOf(root, 0);
}
