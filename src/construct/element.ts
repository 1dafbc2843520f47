import { resolve } from "node:path";
import { openArtifact } from "../access/index.ts";
import { observed } from "../base/content.ts";
import { about } from "../base/errors.ts";
import type { JsonObject } from "../base/json.ts";
import { describeField } from "../base/schema.ts";
import { describeElement } from "../model/identity.ts";
import { hasContent } from "../model/normalise.ts";
import type { DigestSpec, Element, Resource } from "../model/types.ts";
import { isPackedType } from "../oci/artifact-set.ts";
import type { Artifact, Client, Registration, VersionWriter } from "../repository/types.ts";
import { configuredHashAlgorithm, digestArtifact, digestSpecOf } from "../signing/resource-digest.ts";
import { placeArtifact } from "../transfer/place.ts";
import type { ElementPlan } from "./check.ts";
import type { FolderContext } from "./inputs/dir.ts";
import { COMPONENT_VERSION } from "./specification.ts";

/** Shows how far the reading of content is. */
export interface BuildProgress {
  task(name: string, total?: number): { advance(bytes: number): void; done(): void };
}

/** How the content of elements is built. */
export interface ElementOptions {
  /** The variables that a `spiff` input finds under `values`. */
  values?: JsonObject;
  /** Record no digests, so that external content is not read. */
  skipDigests?: boolean;
  uploaders?: Registration[];
  progress?: BuildProgress;
}

interface Job extends ElementOptions {
  client: Client;
  writer: VersionWriter;
  plan: ElementPlan;
}

/** Runs `work`, and shows the bytes that it reports as progress. */
async function watched<T>(
  { progress, plan }: Job,
  artifact: Artifact,
  work: (onBytes: (count: number) => void) => Promise<T>,
): Promise<T> {
  const task = progress?.task(
    describeElement(plan.fields),
    artifact.kind === "blob" ? artifact.content.size : undefined,
  );
  try {
    return await work((count) => task?.advance(count));
  } finally {
    task?.done();
  }
}

function needsDigest({ plan, skipDigests }: Job): boolean {
  return plan.kind === "resource" && !plan.skipDigest && !skipDigests;
}

function digestOf(job: Job, artifact: Artifact): Promise<DigestSpec> {
  const hashAlgorithm = configuredHashAlgorithm(job.client.settings);
  if (artifact.kind === "graph") return digestArtifact(artifact);
  return watched(job, artifact, (onBytes) =>
    digestArtifact({ ...artifact, content: observed(artifact.content, onBytes) }, { hashAlgorithm }),
  );
}

async function fromInput(job: Job, input: NonNullable<ElementPlan["input"]>): Promise<JsonObject> {
  const { client, writer, plan, values = {}, uploaders } = job;
  const { name, type } = plan.fields;
  const version = plan.fields.version === COMPONENT_VERSION ? undefined : plan.fields.version;
  const { spec } = writer.repository;
  const context: FolderContext = {
    client,
    values,
    folder: input.folder,
    component: writer.id,
    element: { name, version },
    archive: "filePath" in spec ? resolve(spec.filePath) : undefined,
  };
  const artifact = await input.build(input.fields, context);
  const { access, blob } = await watched(job, artifact, (onBytes) =>
    placeArtifact(client, writer, artifact, { artifactType: type!, uploaders, onBytes }),
  );
  const built = { access, version: version ?? artifact.version ?? writer.id.version };
  if (!needsDigest(job)) return built;
  // Plain bytes were hashed while they were stored.
  const stored =
    blob && artifact.kind === "blob" && !isPackedType(artifact.content.mediaType) && digestSpecOf(blob.digest);
  const fits = stored && stored.hashAlgorithm === configuredHashAlgorithm(client.settings);
  return { ...built, digest: fits ? stored : await digestOf(job, artifact) };
}

async function fromAccess(job: Job): Promise<JsonObject> {
  const { access, version } = job.plan.fields;
  const readable = access && needsDigest(job) && hasContent(job.plan.fields as Resource);
  return {
    version: version === COMPONENT_VERSION ? job.writer.id.version : version,
    ...(readable && { digest: await digestOf(job, await openArtifact(job.client, access)) }),
  };
}

/** Stores an element's input and digests its content. Gives the element as the descriptor holds it. */
export async function buildElement(
  client: Client,
  writer: VersionWriter,
  plan: ElementPlan,
  options: ElementOptions,
): Promise<Element> {
  const job = { ...options, client, writer, plan };
  try {
    return { ...plan.fields, ...(await (plan.input ? fromInput(job, plan.input) : fromAccess(job))) };
  } catch (error) {
    const { origin, path } = plan.place;
    throw about(`${describeField(origin, path)}: ${plan.kind} ${describeElement(plan.fields)}`, error);
  }
}
