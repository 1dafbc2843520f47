import { join } from "node:path";
import { mapParallel } from "../base/concurrency.ts";
import { observed } from "../base/content.ts";
import { about, isAbort, OcmError } from "../base/errors.ts";
import { describeElement, versionKey } from "../model/identity.ts";
import { hasContent } from "../model/normalise.ts";
import type { Resource } from "../model/types.ts";
import { packGraph } from "../oci/artifact-set.ts";
import { walkGraph } from "../oci/copy.ts";
import { asContent, asGraph } from "../repository/artifact.ts";
import type { Artifact, Client, ComponentVersion, Registration } from "../repository/types.ts";
import { isExcluded } from "../signing/resource-digest.ts";
import type { VerifiedRecord } from "../signing/verified.ts";
import { openChecked } from "./checked.ts";
import { type HandlerContext, saveFile, type Sink } from "./output.ts";
import { refuseLinks } from "./paths.ts";
import { type ResourceFilter, type Selected, selectResources } from "./select.ts";

const DOWNLOADS_AT_ONCE = 8;

/** Is told of one download's start and its size, if that is known, and then follows it. */
type Tracker = (name: string, total?: number) => { advance(bytes: number): void; done(): void };

/** How a resource is written. By default, as the bytes that its access yields. */
export interface DownloadOptions {
  /** Let a handler write it in the form that suits its type: a folder, a chart, a program. */
  handlers?: boolean;
  /** Further handlers to ask. Any one switches `handlers` on. */
  registrations?: readonly Registration[];
  /** Write an image in the OCI layout. */
  ociLayout?: boolean;
  /** Content is always checked against its recorded digest. With this, a resource without one fails. */
  verify?: boolean;
  /** Takes the bytes in place of a file. */
  sink?: Sink;
  track?: Tracker;
}

async function sizeOf(artifact: Artifact): Promise<number | undefined> {
  if (artifact.kind === "blob") return artifact.content.size;
  return (await walkGraph(artifact)).blobs.reduce((sum, blob) => sum + blob.size, 0);
}

function counted(artifact: Artifact, onBytes: (count: number) => void): Artifact {
  if (artifact.kind === "blob") return { ...artifact, content: observed(artifact.content, onBytes) };
  return { ...artifact, store: { ...artifact.store, fetch: (blob) => observed(artifact.store.fetch(blob), onBytes) } };
}

async function write(artifact: Artifact, context: HandlerContext, options: DownloadOptions): Promise<string> {
  const { registrations = [], handlers } = options;
  const image = options.ociLayout ? await asGraph(artifact) : undefined;
  if (image) {
    const tags = [...new Set([context.resource.version, ...image.tags])];
    return saveFile(context, (await packGraph({ ...image, tags }, { nested: true })).open());
  }
  if (handlers || registrations.length > 0) {
    const path = await (await import("./handlers.ts")).runHandlers(artifact, context, registrations);
    if (path !== undefined) return path;
  }
  return saveFile(context, (await asContent(artifact)).open());
}

/** Writes a resource to `path`, and gives the path that it got. Wrong or partial content never appears there. */
export async function downloadResource(
  client: Client,
  version: ComponentVersion,
  resource: Resource,
  path: string,
  options: DownloadOptions & { unnamed?: boolean } = {},
): Promise<string> {
  const { sink, unnamed, track, verify } = options;
  let task: ReturnType<Tracker> | undefined;
  try {
    const artifact = await openChecked(client, version, resource, verify);
    task = track?.(describeElement(resource), await sizeOf(artifact));
    const onBytes = (count: number): void => {
      // Reading an archive knows nothing of the signal.
      client.signal.throwIfAborted();
      task?.advance(count);
    };
    const context = { client, config: undefined, resource, path, sink, unnamed };
    return await write(counted(artifact, onBytes), context, options);
  } catch (error) {
    throw about(`cannot download resource ${describeElement(resource)} of ${versionKey(version.descriptor)}`, error);
  } finally {
    task?.done();
  }
}

/** What became of one resource: it has a path, or an error, or neither because it has no content. */
export interface DownloadOutcome {
  version: ComponentVersion;
  resource: Resource;
  path?: string;
  /** Verification was asked for, and a digest covers the content. */
  verified?: boolean;
  error?: Error;
}

/** Which resources to write where. */
export interface DownloadRequest extends DownloadOptions, ResourceFilter {
  /** The file for one resource, the folder for several. By default they go to the current folder. */
  output?: string;
  /** Take only resources of the versions in this record, and check them against the digests that they had then. */
  record?: VerifiedRecord;
}

async function downloadSelected(
  client: Client,
  selected: Selected,
  request: DownloadRequest,
): Promise<DownloadOutcome> {
  const { version, resource, segments } = selected;
  const { output, record } = request;
  const digest = record
    ? (await import("../signing/verified.ts")).verifiedDigest(record, version.descriptor, resource)
    : resource.digest;
  const verify = record ? digest !== undefined : request.verify;
  await refuseLinks(output ?? ".", segments);
  const wanted = segments.length === 0 ? (output ?? "-") : join(output ?? ".", ...segments);
  const options = { ...request, verify, unnamed: segments.length > 0 };
  const path = await downloadResource(client, version, { ...resource, digest }, wanted, options);
  return { version, resource, path, verified: verify && !isExcluded(digest) };
}

/** Downloads resources of several versions in parallel. A failure of one does not stop the others. */
export async function downloadResources(
  client: Client,
  versions: readonly ComponentVersion[],
  request: DownloadRequest = {},
): Promise<DownloadOutcome[]> {
  for (const { name } of request.registrations ?? []) await (await import("./handlers.ts")).handlerCalled(client, name);
  const all = await selectResources(client, versions, { ...request, named: Boolean(request.output ?? request.sink) });
  if (request.sink && all.length > 1)
    throw new OcmError("usage", `standard output takes a single resource, but ${all.length} are selected`, {
      details: { try: "name one resource, or a folder with -O" },
    });
  return mapParallel(all, DOWNLOADS_AT_ONCE, async (selected) => {
    const { version, resource } = selected;
    if (all.length > 1 && !hasContent(resource)) return { version, resource };
    try {
      return await downloadSelected(client, selected, request);
    } catch (error) {
      if (isAbort(error) || !(error instanceof Error)) throw error;
      return { version, resource, error };
    }
  });
}
