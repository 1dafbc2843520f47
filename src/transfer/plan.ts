// Finds the versions of a transfer and plans each, all in parallel: no version waits for another's round trips.
import { cached, createLimiter, lazy } from "../base/concurrency.ts";
import { about, isAbort, messageOf, OcmError } from "../base/errors.ts";
import type { JsonObject } from "../base/json.ts";
import { LIMITS } from "../base/limits.ts";
import { referenceCycle, versionKey } from "../model/identity.ts";
import type { Reference, VersionId } from "../model/types.ts";
import { followReference, referencedId, requireVersion, tooDeep } from "../repository/lookup.ts";
import { locateRepository } from "../repository/reference.ts";
import { readSelected, type SelectedId } from "../repository/select.ts";
import type { Client, ComponentVersion, Repository } from "../repository/types.ts";
import { type Base, type Baseline, deltaOf, openBase, readBaseline } from "./delta.ts";
import { mappingOf } from "./image-names.ts";
import type { TransferOptions } from "./options.ts";
import { type Decision, findInTarget, planVersion } from "./plan-version.ts";
import { checkedRegistrations } from "./route.ts";
import { askScript, componentValues, elementValues, type TransferScript } from "./script.ts";
import type { PlannedVersion, TransferPlan } from "./types.ts";

const VERSIONS_AT_ONCE = 48;

/** A version of the plan, with what running it needs. */
export interface Step {
  id: VersionId;
  source?: ComponentVersion;
  decision: Decision;
  error?: OcmError;
  /** The keys of the versions that must be in the target first. */
  after: string[];
}

export interface PlanInternals {
  client: Client;
  target: Repository;
  options: TransferOptions;
  steps: Map<PlannedVersion, Step>;
  baseline?: Baseline;
}

/** A plan is plain data; the open repositories and artifacts behind it are kept here. */
export const internalsOf = new WeakMap<TransferPlan, PlanInternals>();

/** A version to transfer. One that is not yet read fails by itself if it cannot be, and the others go on. */
export type TransferRoot = ComponentVersion | SelectedId;

function idOf(root: TransferRoot): VersionId {
  const { name, version } = "descriptor" in root ? root.descriptor : root;
  return { name, version };
}

/** How a version was reached: as a root, or through a reference. */
type Arrival = { id: VersionId; script?: TransferScript; depth: number } & (
  | { root: () => Promise<ComponentVersion> }
  | { holder: ComponentVersion; reference: Reference }
);

/** What a script is told about a version. */
async function questionAbout(arrival: Arrival): Promise<JsonObject> {
  if ("holder" in arrival)
    return { element: elementValues(arrival.reference), component: componentValues(arrival.holder.descriptor) };
  const { descriptor } = await arrival.root();
  return { element: elementValues({ ...descriptor, name: "", componentName: descriptor.name }) };
}

function fail(step: Step, error: unknown): void {
  if (isAbort(error)) throw error;
  step.error = about(versionKey(step.id), error) as OcmError;
  step.decision = { action: "fail", reason: messageOf(error) };
}

async function findSteps(
  internals: Omit<PlanInternals, "steps">,
  roots: readonly TransferRoot[],
  bases: Map<Repository, Base>,
): Promise<Map<string, Step>> {
  const { client, target, options, baseline } = internals;
  const steps = new Map<string, Step>();
  const declined = new Map<string, Step>();
  const running: Promise<void>[] = [];
  const counted = new Set<string>();
  const limit = createLimiter(VERSIONS_AT_ONCE);
  const skip = (reason: string): Decision => ({ action: "skip", reason });

  async function decide(step: Step, arrival: Arrival, from: Repository | undefined): Promise<Decision> {
    const { id } = step;
    if (arrival.depth > LIMITS.referenceDepth) throw tooDeep(id);
    const inTarget = findInTarget(target, id);
    inTarget.catch(() => {});
    if ("holder" in arrival) {
      const own = arrival.holder.repository;
      if (bases.get(own)?.has(id) && !(await own.find(id))) return skip("came with an earlier delivery");
    }
    const source = await (from
      ? requireVersion(client, id, [from])
      : "root" in arrival
        ? arrival.root()
        : followReference(client, arrival.holder, arrival.reference, options.lookups));
    step.source = source;
    const { references } = source.descriptor;
    const follows = options.recursive && !(options.stopOnExisting && (await inTarget));
    step.after = follows || !options.recursive ? references.map(referencedId).map(versionKey) : [];
    for (const reference of follows ? references : [])
      start({
        id: referencedId(reference),
        holder: source,
        reference,
        script: arrival.script,
        depth: arrival.depth + 1,
      });
    if ("holder" in arrival && baseline?.coversVersion(id, source.descriptor))
      return skip("came with an earlier delivery");
    const planning = {
      client,
      source,
      baseline,
      counted,
      base: bases.get(source.repository),
      writer: target.write(id),
    };
    return planVersion({ ...planning, options: { ...options, script: arrival.script }, existing: await inTarget });
  }

  async function visit(arrival: Arrival): Promise<void> {
    const { id } = arrival;
    const step: Step = { id, decision: skip("declined by the script"), after: [] };
    const key = versionKey(id);
    try {
      const answer =
        arrival.script &&
        (await askScript(client.settings, arrival.script, "componentversion", {
          ...(await questionAbout(arrival)),
          target: target.spec,
        }));
      if (answer?.process === false) return void declined.set(key, step);
      if (steps.has(key)) return;
      steps.set(key, step);
      const from =
        answer?.repospec && (await client.openRepository(locateRepository(answer.repospec, client.settings).spec));
      step.decision = await decide(step, { ...arrival, script: answer?.script }, from);
    } catch (error) {
      fail(
        cached(steps, key, () => step),
        error,
      );
    }
  }

  function start(arrival: Arrival): void {
    const visiting = limit(() => visit(arrival));
    visiting.catch(() => {});
    running.push(visiting);
  }

  for (const root of roots) {
    const read = lazy(async () => ("descriptor" in root ? root : readSelected(root)));
    start({ id: idOf(root), root: read, script: options.script, depth: 0 });
  }
  // The list grows while it is awaited.
  for (const visiting of running) await visiting.catch(() => {});
  client.signal.throwIfAborted();
  return new Map([...declined, ...steps]);
}

/** References first. A version fails if one that it refers to does, and so does a cycle that had to be followed. */
function inOrder(steps: Map<string, Step>, roots: readonly TransferRoot[], recursive: boolean): Step[] {
  const ordered = new Set<Step>();
  const path: string[] = [];
  const add = (key: string): void => {
    const step = steps.get(key)!;
    if (ordered.has(step)) return;
    path.push(key);
    const loop = step.after.find((other) => path.includes(other));
    if (loop && recursive) fail(step, referenceCycle([...path.slice(path.indexOf(loop)), loop]));
    if (path.length > LIMITS.referenceDepth + 1 && recursive) fail(step, tooDeep(step.id));
    step.after =
      path.length > LIMITS.referenceDepth + 1
        ? []
        : step.after.filter((other) => steps.has(other) && !path.includes(other));
    step.after.forEach(add);
    const broken = step.after.find((other) => steps.get(other)!.error);
    if (broken && !step.error) fail(step, referenceFailed(broken));
    path.pop();
    ordered.add(step);
  };
  for (const key of [...roots.map(idOf).map(versionKey), ...steps.keys()]) add(key);
  return [...ordered];
}

export function referenceFailed(key: string): OcmError {
  return new OcmError("failed", `it refers to ${key}, which failed`);
}

function describeStep({ id, source, decision: { action, reason, work } }: Step): PlannedVersion {
  const elements = work?.elements.map((job) => job.planned) ?? [];
  const bytes = elements.reduce((sum, element) => sum + (element.bytes ?? 0), 0);
  return {
    component: id.name,
    version: id.version,
    source: source?.repository.location,
    action,
    reason,
    elements,
    bytes,
  };
}

/**
 * Works out what copying `roots` to `target` takes. It reads descriptors and manifests, and writes nothing.
 * A version that cannot be transferred is in the plan with the action `fail`.
 */
export async function planTransfer(
  client: Client,
  roots: readonly TransferRoot[],
  target: Repository,
  options: TransferOptions = {},
): Promise<TransferPlan> {
  await checkedRegistrations(client, options.uploaders);
  mappingOf(client.settings);
  if (options.imageLayout === "unpacked" && !target.storage)
    throw new OcmError("usage", "a component archive cannot hold unpacked images");
  if (!options.since && deltaOf(target))
    throw new OcmError("conflict", `${target.location} is a delta; only a transfer with --since can add to it`);
  const baseline = options.since && (await readBaseline(client, options.since, target, options));
  const bases = new Map<Repository, Base>();
  const sources = roots.flatMap((root) => ("descriptor" in root ? [root.repository] : root.repositories));
  for (const repository of new Set([...sources, ...(options.lookups ?? [])])) {
    const delta = deltaOf(repository);
    if (delta) bases.set(repository, await openBase(client, repository, delta, target));
  }

  const ordered = inOrder(
    await findSteps({ client, target, options, baseline }, roots, bases),
    roots,
    options.recursive === true,
  );
  // A delta is imported whole or not at all.
  const incomplete = ordered.find(
    ({ error, source }) => error?.code === "not-found" && source && bases.has(source.repository),
  );
  if (incomplete?.error) throw incomplete.error;
  const steps = new Map(ordered.map((step) => [describeStep(step), step]));
  const versions = [...steps.keys()];
  const plan = { target: target.location, versions, bytes: versions.reduce((sum, version) => sum + version.bytes, 0) };
  internalsOf.set(plan, { client, target, options, steps, baseline });
  return plan;
}
