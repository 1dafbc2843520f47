import { createLimiter, mapParallel, settleAll } from "../base/concurrency.ts";
import { about, messageOf, OcmError } from "../base/errors.ts";
import { versionKey } from "../model/identity.ts";
import type { Access, ComponentDescriptor } from "../model/types.ts";
import { isLocalAccess } from "../repository/artifact.ts";
import { nameOfElement } from "./content.ts";
import { foreseenAccess, placeArtifact } from "./place.ts";
import { type ElementJob, withCaveat } from "./plan-element.ts";
import type { VersionWork } from "./plan-version.ts";
import { internalsOf, type PlanInternals, referenceFailed, type Step } from "./plan.ts";
import type { PlannedVersion, TransferEvent, TransferPlan, TransferReport, VersionResult } from "./types.ts";

const VERSIONS_AT_ONCE = 48;
const ELEMENTS_AT_ONCE = 16;
const REALM = "ocm/transfer";

/** How to run a plan. */
export interface RunOptions {
  onEvent?: (event: TransferEvent) => void;
  /** True by default. Without it, the caller commits an archive, and can so add more to it first. */
  commit?: boolean;
}

type Emit = (event: TransferEvent) => void;

async function copyElement(
  { client, options }: PlanInternals,
  { writer }: VersionWork,
  version: PlannedVersion,
  job: ElementJob,
  emit: Emit,
): Promise<Access> {
  const { copy, planned: element, access: former } = job;
  if (!copy) return former;
  client.log({
    level: "debug",
    realm: REALM,
    message: `copying ${nameOfElement(job.item)}`,
    fields: { version: versionKey(writer.id), target: element.target, bytes: element.bytes },
  });
  try {
    const onBytes = (count: number): void => emit({ type: "bytes", version, element, count });
    const { access } = await placeArtifact(client, writer, copy.artifact, { ...copy.options, onBytes });
    const globalAccess = isLocalAccess(former) ? former.globalAccess : former;
    return options.keepGlobalAccess && isLocalAccess(access) && globalAccess ? { globalAccess, ...access } : access;
  } catch (error) {
    throw about(nameOfElement(job.item), withCaveat(error, former));
  } finally {
    emit({ type: "element-done", version, element });
  }
}

function withAccesses(descriptor: ComponentDescriptor, accesses: readonly Access[]): ComponentDescriptor {
  const { resources, sources } = descriptor;
  return {
    ...descriptor,
    resources: resources.map((resource, i) => ({ ...resource, access: accesses[i]! })),
    sources: sources.map((source, i) => ({ ...source, access: accesses[resources.length + i]! })),
  };
}

/** The descriptor's tag comes last, after the content and the referenced versions. */
async function writeVersion(
  internals: PlanInternals,
  work: VersionWork,
  version: PlannedVersion,
  references: Promise<void>,
  emit: Emit,
): Promise<void> {
  const { writer, descriptor, elements } = work;
  const copying = mapParallel(elements, ELEMENTS_AT_ONCE, (job) => copyElement(internals, work, version, job, emit));
  const foreseen = elements.map(({ copy, access }) => (copy ? foreseenAccess(internals.client, copy.options) : access));
  if (!foreseen.every((access) => access !== undefined))
    return writer.publish(withAccesses(descriptor, await copying), references);
  // The descriptor is known already, so it travels beside the content, which saves two round trips.
  const ready = copying.then(() => references);
  ready.catch(() => {});
  await settleAll<unknown>([copying, writer.publish(withAccesses(descriptor, foreseen), ready)]);
}

/** Carries out a plan. A version that fails is reported, and keeps out only those that refer to it. */
export async function runTransfer(
  plan: TransferPlan,
  { onEvent, commit = true }: RunOptions = {},
): Promise<TransferReport> {
  const internals = internalsOf.get(plan);
  if (!internals) throw new OcmError("usage", "only a plan from planTransfer can be run, and only once");
  internalsOf.delete(plan);
  const { client, target, steps, baseline } = internals;
  let bytes = 0;
  const emit: Emit = (event) => {
    if (event.type === "bytes") bytes += event.count;
    onEvent?.(event);
  };

  const results = new Map<string, Promise<VersionResult>>();
  async function runStep(
    version: PlannedVersion,
    { id, decision: { action, reason, work }, error, after }: Step,
  ): Promise<VersionResult> {
    const result = { component: id.name, version: id.version, action, reason };
    if (error) return { ...result, result: "failed", error };
    const references = (async () => {
      for (const key of after) if ((await results.get(key))?.error) throw referenceFailed(key);
    })();
    references.catch(() => {});
    try {
      await (work ? writeVersion(internals!, work, version, references, emit) : references);
      return { ...result, result: work ? "copied" : "skipped" };
    } catch (failure) {
      return {
        ...result,
        result: "failed",
        reason: messageOf(failure),
        error: about(versionKey(id), failure) as OcmError,
      };
    }
  }
  // Referenced versions come first in the plan, so one that waits in its slot waits for work that has begun.
  const limit = createLimiter(VERSIONS_AT_ONCE);
  for (const [version, step] of steps) {
    const running = limit(() => runStep(version, step)).then((result) => {
      if (!client.signal.aborted) {
        const { component, version: number, action, reason } = result;
        client.log({
          level: "info",
          realm: REALM,
          message: `version ${result.result}`,
          fields: { component, version: number, action, reason },
        });
        emit({ type: "version-done", result });
      }
      return result;
    });
    results.set(versionKey(step.id), running);
  }
  const versions = await settleAll(results.values());
  client.signal.throwIfAborted();

  const count = (wanted: VersionResult["result"]): number => versions.filter(({ result }) => result === wanted).length;
  const report = {
    target: plan.target,
    copied: count("copied"),
    skipped: count("skipped"),
    failed: count("failed"),
    bytes,
    versions,
  };
  if (report.copied > 0) baseline?.record();
  if (commit && (report.copied > 0 || report.failed === 0)) await target.commit();
  return report;
}
