import { mapParallel } from "../base/concurrency.ts";
import { OcmError } from "../base/errors.ts";
import type { JsonObject } from "../base/json.ts";
import { versionKey } from "../model/identity.ts";
import { signedPart } from "../model/normalise.ts";
import type { ComponentDescriptor, VersionId } from "../model/types.ts";
import type { Client, ComponentVersion, Repository, VersionWriter } from "../repository/types.ts";
import { type ComponentDefaults, type ComponentPlan, type ElementPlan, planComponents } from "./check.ts";
import type { CompleteOptions } from "./complete.ts";
import { buildElement, type ElementOptions } from "./element.ts";
import { type Built, mergeElements } from "./merge.ts";

const PARALLEL_ELEMENTS = 8;

/** How elements are added to a version. */
export interface EditOptions extends ElementOptions {
  /** Let an element take the place of one with its name and extra identity. A rebuilt version keeps the others. */
  replace?: boolean;
  /** Refuse to change what a signature of an existing version covers. */
  preserveSignature?: boolean;
}

/** How component versions are built. */
export interface BuildOptions extends EditOptions {
  /** Also copy the referenced versions that the repository lacks. */
  complete?: CompleteOptions;
}

/** What a build has put into the repository. */
export interface BuildResult {
  descriptors: ComponentDescriptor[];
  /** The referenced versions that `complete` brought in. */
  copied: VersionId[];
}

/** A version on its way into a repository. */
interface Draft {
  writer: VersionWriter;
  /** What the new elements are added to. */
  base: ComponentDescriptor;
  /** What the repository holds now. */
  stored?: ComponentDescriptor;
  elements: readonly ElementPlan[];
  /** For a rebuilt version. Signatures cover the time, so it applies only where none are kept. */
  stamp?: Pick<ComponentDescriptor, "creationTime">;
}

/** Signatures stay for as long as they hold. */
function withValidSignatures(
  client: Client,
  next: ComponentDescriptor,
  { stored, stamp }: Draft,
  options: EditOptions,
): ComponentDescriptor {
  if (!stored || (stored.signatures.length === 0 && !options.preserveSignature)) return { ...next, ...stamp };
  if (signedPart(stored) === signedPart(next)) {
    const references = next.references.map((reference, i) => ({ ...reference, digest: stored.references[i]!.digest }));
    return { ...next, references, signatures: stored.signatures, nestedDigests: stored.nestedDigests };
  }
  if (options.preserveSignature)
    throw new OcmError("conflict", `this would change what a signature of ${versionKey(next)} covers`, {
      details: { try: "leave out --preserve-signature, and sign again" },
    });
  const names = stored.signatures.map(({ name }) => name).join(", ");
  const message = `${versionKey(next)} has changed, so its signatures (${names}) are removed; sign it again`;
  client.log({ level: "warn", realm: "ocm/construct", message });
  return { ...next, ...stamp, signatures: [], nestedDigests: undefined };
}

/** Stores the content of all drafts, several elements at a time, and gives their descriptors. */
async function buildDrafts(
  client: Client,
  drafts: readonly Draft[],
  options: EditOptions,
): Promise<ComponentDescriptor[]> {
  const jobs = drafts.flatMap(({ writer, elements }) => elements.map((plan) => ({ writer, plan })));
  const results = await mapParallel(jobs, PARALLEL_ELEMENTS, async ({ writer, plan }): Promise<Built> => {
    client.signal.throwIfAborted();
    return { plan, element: await buildElement(client, writer, plan, options) };
  });
  let taken = 0;
  return drafts.map((draft) => {
    const built = results.slice(taken, (taken += draft.elements.length));
    const of = (kind: string): Built[] => built.filter(({ plan }) => plan.kind === kind);
    const { base } = draft;
    const replace = options.replace ?? false;
    const next = {
      ...base,
      resources: mergeElements(base.resources, of("resource"), replace),
      sources: mergeElements(base.sources, of("source"), replace),
      references: mergeElements(base.references, of("reference"), replace),
    };
    return withValidSignatures(client, next, draft, options);
  });
}

async function draftOf(
  client: Client,
  repository: Repository,
  plan: ComponentPlan,
  options: EditOptions,
): Promise<Draft> {
  const id = { name: plan.head.name, version: plan.head.version };
  const stored = (await repository.find(id))?.descriptor;
  const now = client.settings.attributes.compat === true ? undefined : new Date().toISOString().replace(/\.\d+/, "");
  const base = {
    repositoryContexts: [],
    resources: [],
    sources: [],
    references: [],
    signatures: [],
    ...(options.replace && stored),
    ...plan.head,
    creationTime: plan.head.creationTime ?? stored?.creationTime,
  };
  return {
    writer: repository.write(id),
    base,
    stored,
    elements: plan.elements,
    stamp: { creationTime: plan.head.creationTime ?? now },
  };
}

/** Builds checked components. No version is published before all content is stored. The caller commits. */
export async function buildComponents(
  client: Client,
  repository: Repository,
  plans: readonly ComponentPlan[],
  options: BuildOptions = {},
): Promise<BuildResult> {
  const drafts = await mapParallel(plans, PARALLEL_ELEMENTS, (plan) => draftOf(client, repository, plan, options));
  const descriptors = await buildDrafts(client, drafts, options);
  const { complete, uploaders } = options;
  let copied: VersionId[] = [];
  if (complete) {
    const { completeReferences } = await import("./complete.ts");
    copied = await completeReferences(client, repository, descriptors, { ...complete, uploaders });
  }
  await mapParallel(drafts, PARALLEL_ELEMENTS, ({ writer }, i) => writer.publish(descriptors[i]!));
  return { descriptors, copied };
}

/**
 * Builds component versions from data in the form of a constructor's components, and commits them. If one fails,
 * an archive stays as it was. Relative paths start at `folder`, by default the current one.
 */
export async function addComponentVersions(
  client: Client,
  repository: Repository,
  components: readonly JsonObject[],
  options: BuildOptions & ComponentDefaults & { folder?: string } = {},
): Promise<BuildResult> {
  const { folder = "." } = options;
  const specifications = components.map((value, i) => ({
    value,
    origin: "the constructor",
    path: ["components", i],
    folder,
  }));
  const result = await buildComponents(
    client,
    repository,
    await planComponents(client, specifications, options),
    options,
  );
  await repository.commit();
  return result;
}

/** Adds checked elements to a version whose repository is open for writing. The caller commits. */
export async function addElements(
  client: Client,
  { descriptor, repository }: ComponentVersion,
  elements: readonly ElementPlan[],
  options: EditOptions = {},
): Promise<ComponentDescriptor> {
  const writer = repository.write({ name: descriptor.name, version: descriptor.version });
  const [changed] = await buildDrafts(client, [{ writer, base: descriptor, stored: descriptor, elements }], options);
  await writer.publish(changed!);
  return changed!;
}
