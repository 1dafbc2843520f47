import * as v from "valibot";
import { OcmError } from "../base/errors.ts";
import { isObject, type JsonObject, stringifyJson } from "../base/json.ts";
import { LIMITS } from "../base/limits.ts";
import { versionKey } from "../model/identity.ts";
import type { Resource } from "../model/types.ts";
import { accessKind } from "../repository/artifact.ts";
import { requireVersion, resolveResource } from "../repository/lookup.ts";
import { locateRepository } from "../repository/reference.ts";
import type { Client, ComponentVersion, Repository } from "../repository/types.ts";
import { type Fields, optionalText, readFields } from "./fields.ts";
import { allowLocal } from "./local.ts";

const identity = v.record(v.string(), v.string());

export const ocmFields = {
  resourceRef: v.object({ resource: identity, referencePath: v.optional(v.array(identity)) }),
  component: optionalText,
  version: optionalText,
  ocmRepository: v.optional(v.custom<JsonObject>(isObject, "must be a repository specification")),
};

type OcmSpec = Fields<typeof ocmFields>;
type Found = { version: ComponentVersion; resource: Resource };

function openNamed(client: Client, specification: JsonObject): Promise<Repository> {
  const { spec } = locateRepository(specification, client.settings);
  if (spec.type !== "OCIRegistry") allowLocal(client, `the ${spec.type}`);
  return client.openRepository(spec);
}

async function step(client: Client, spec: OcmSpec, holder: ComponentVersion | undefined): Promise<Found> {
  const name = spec.component || holder?.descriptor.name;
  const version = spec.version || holder?.descriptor.version;
  if (!name || !version) throw new OcmError("invalid", "an ocm access needs a component and a version here");
  const own = holder ? [holder.repository] : [];
  const repositories = spec.ocmRepository ? [await openNamed(client, spec.ocmRepository)] : own;
  const isHolder = holder && !spec.ocmRepository && versionKey(holder.descriptor) === versionKey({ name, version });
  const start = isHolder ? holder : await requireVersion(client, { name, version }, repositories);
  return resolveResource(client, start, spec.resourceRef);
}

/** The resource that an `ocm` access stands for, at the end of a chain of them. */
export async function followOcmAccess(client: Client, spec: OcmSpec, holder?: ComponentVersion): Promise<Found> {
  const seen = new Set<string>();
  let found = await step(client, spec, holder);
  while (accessKind(found.resource.access) === "ocm") {
    const { version, resource } = found;
    const key = stringifyJson([version.repository.location, versionKey(version.descriptor), resource.access]);
    const subject = `resource ${resource.name} of ${versionKey(version.descriptor)}`;
    if (seen.has(key)) throw new OcmError("invalid", `the ocm access of ${subject} leads back to itself`);
    if (seen.add(key).size > LIMITS.referenceDepth)
      throw new OcmError("limit", `more than ${LIMITS.referenceDepth} ocm accesses lead to ${subject}`);
    found = await step(client, readFields(ocmFields, resource.access), version);
  }
  return found;
}
