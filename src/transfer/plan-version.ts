import { mapParallel } from "../base/concurrency.ts";
import { about, hasCode, OcmError } from "../base/errors.ts";
import { type JsonObject, sameJson } from "../base/json.ts";
import { versionKey } from "../model/identity.ts";
import type { ComponentDescriptor, VersionId } from "../model/types.ts";
import type { Client, ComponentVersion, Repository, VersionWriter } from "../repository/types.ts";
import { compareDescriptors } from "./compare.ts";
import { contentElements, nameOfElement } from "./content.ts";
import type { TransferOptions } from "./options.ts";
import { type ElementJob, planElement, type VersionPlanning, withCaveat } from "./plan-element.ts";
import { askScript, componentValues, type ScriptMode } from "./script.ts";
import type { PlannedVersion } from "./types.ts";

const ELEMENTS_AT_ONCE = 16;

/** What running a planned version needs, beside the plan's data. */
export interface VersionWork {
  writer: VersionWriter;
  /** With the accesses still to be filled in. */
  descriptor: ComponentDescriptor;
  elements: ElementJob[];
}

export type Decision = Pick<PlannedVersion, "action" | "reason"> & { work?: VersionWork };

/** A version whose descriptor is lost or damaged counts as absent, so that a transfer repairs it. */
export function findInTarget(target: Repository, id: VersionId): Promise<ComponentVersion | undefined> {
  return target.find(id).catch((error: unknown) => {
    if (hasCode(error, "not-found", "integrity")) return undefined;
    throw error;
  });
}

/** What to do with a version that the target has. */
async function onExisting(
  client: Client,
  options: TransferOptions,
  inbound: ComponentDescriptor,
  existing: ComponentVersion,
): Promise<"replace" | "merge" | "keep" | "skip"> {
  const { script, noUpdate } = options;
  const ask = async (mode: ScriptMode): Promise<boolean> =>
    script !== undefined &&
    (await askScript(client.settings, script, mode, { component: componentValues(inbound) })).process;
  if (options.enforce || (!noUpdate && (await ask("enforceTransport")))) return "replace";
  const difference = compareDescriptors(inbound, existing.descriptor);
  // A rebuilt version differs only in its creation time. The signatures of versions that refer to it cover that.
  const isRebuilt = inbound.creationTime !== existing.descriptor.creationTime;
  if ((difference.kind !== "none" || isRebuilt) && !noUpdate && (options.overwrite || (await ask("overwrite"))))
    return "replace";
  if (difference.kind === "none" && isRebuilt) {
    const message = `the target has another build of ${versionKey(inbound)}, which stays; signatures that cover this one need --overwrite`;
    client.log({ level: "warn", realm: "ocm/transfer", message });
  }
  if (difference.kind === "none") return "keep";
  if (difference.kind !== "signed") return noUpdate || (script && !(await ask("update"))) ? "skip" : "merge";
  throw new OcmError(
    "conflict",
    `it already exists in ${existing.repository.location} and differs: ${difference.reason}`,
    {
      details: { try: noUpdate ? "--overwrite in place of --no-update" : "--overwrite, to replace it" },
    },
  );
}

/** Each registry that a version has been in is recorded in its descriptor. Archives are not. */
function withContext(client: Client, descriptor: ComponentDescriptor, { spec }: Repository): ComponentDescriptor {
  if (spec.type !== "OCIRegistry") return descriptor;
  const type = client.settings.attributes.compat === true ? "ociRegistry" : spec.type;
  const context: JsonObject = { type, baseUrl: spec.baseUrl, subPath: spec.subPath, componentNameMapping: "urlPath" };
  const { repositoryContexts } = descriptor;
  return sameJson(repositoryContexts.at(-1), context)
    ? descriptor
    : { ...descriptor, repositoryContexts: [...repositoryContexts, context] };
}

export async function planVersion(planning: VersionPlanning): Promise<Decision> {
  const { client, options, source, writer, existing } = planning;
  const inbound = source.descriptor;
  const handling = existing ? await onExisting(client, options, inbound, existing) : "copy";
  if (handling === "skip") return { action: "skip", reason: "the target's labels and signatures stay" };

  const kept = handling === "keep" || handling === "merge" ? existing : undefined;
  const elements = await mapParallel(contentElements(inbound), ELEMENTS_AT_ONCE, (item) =>
    planElement({ ...planning, existing: kept }, item).catch((error: unknown) => {
      throw about(nameOfElement(item), withCaveat(error, item.element.access));
    }),
  );
  const work = (descriptor: ComponentDescriptor): VersionWork => ({
    writer,
    elements,
    descriptor: withContext(client, descriptor, writer.repository),
  });
  if (!kept) return { action: existing ? "replace" : "copy", work: work(inbound) };
  if (handling === "merge") {
    const merged = await (await import("./merge.ts")).mergeDescriptors(client, inbound, kept.descriptor);
    if (compareDescriptors(merged, kept.descriptor).kind !== "none") return { action: "merge", work: work(merged) };
  }
  return elements.some((job) => job.copy) || (await kept.hasConfig?.()) === false
    ? { action: "complete", work: work(kept.descriptor) }
    : { action: "skip", reason: "already there" };
}
