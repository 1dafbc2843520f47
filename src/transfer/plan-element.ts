import { digestCaveat, openArtifact } from "../access/index.ts";
import type { Digest } from "../base/digest.ts";
import { hasCode, OcmError } from "../base/errors.ts";
import { sameJson } from "../base/json.ts";
import type { Access } from "../model/types.ts";
import { isArchiveStorage } from "../oci/archive/storage.ts";
import { isComplete, notePlaced, presenceIn, walkGraph } from "../oci/copy.ts";
import type { Descriptor, Graph } from "../oci/store.ts";
import { accessKind, asGraph, isLocalAccess } from "../repository/artifact.ts";
import type { Artifact, Client, ComponentVersion, VersionWriter, Repository } from "../repository/types.ts";
import { checkedArtifact } from "../signing/resource-digest.ts";
import { type ContentElement, includeReferrers, isAskedFor, isBound, mustStayBytes, openElement } from "./content.ts";
import type { Base, Baseline } from "./delta.ts";
import type { TransferOptions } from "./options.ts";
import { placementsOf, type PlaceOptions } from "./place.ts";
import { type Route, routeFor } from "./route.ts";
import { askScript, componentValues, elementValues } from "./script.ts";
import type { PlannedElement } from "./types.ts";

/** What planning one version's elements needs. */
export interface VersionPlanning {
  client: Client;
  options: TransferOptions;
  source: ComponentVersion;
  writer: VersionWriter;
  /** The target's version, if its content is to be kept. */
  existing?: ComponentVersion;
  baseline?: Baseline;
  base?: Base;
  /** The blobs whose bytes the plan has counted, by the place that they go to. */
  counted: Set<string>;
}

export interface ElementJob {
  item: ContentElement;
  planned: PlannedElement;
  /** The access to record, unless there is a `copy`. */
  access: Access;
  copy?: { artifact: Artifact; options: PlaceOptions };
}

async function isWanted({ client, options, source }: VersionPlanning, item: ContentElement): Promise<boolean> {
  if (isBound(item)) return true;
  if (!isAskedFor(item, options) || !options.script) return isAskedFor(item, options);
  const values = {
    component: componentValues(source.descriptor),
    element: elementValues(item.element),
    access: item.element.access,
  };
  return (await askScript(client.settings, options.script, item.kind, values)).process;
}

async function openSource({ client, options, source, base }: VersionPlanning, item: ContentElement): Promise<Artifact> {
  const opened = await (base && isBound(item) ? base.open(source, item) : openElement(client, source, item));
  const withAttached = await includeReferrers(opened, source, options.copyReferrers === true);
  return checkedArtifact(withAttached, item.element.digest, "the source");
}

function liesIn({ location }: Repository, { imageReference }: Access): boolean {
  const withoutScheme = (text: string): string => text.replace(/^\w+:\/\//, "");
  return typeof imageReference !== "string" || withoutScheme(imageReference).startsWith(`${withoutScheme(location)}/`);
}

/** Whether what an earlier transfer put into the target is all there, so that a second one repairs what is not. */
async function isIntact(
  planning: VersionPlanning,
  existing: ComponentVersion,
  item: ContentElement,
  access: Access,
): Promise<boolean> {
  const { client, options, source } = planning;
  const isImage = ["ociArtifact", "relativeOciReference"].includes(accessKind(access));
  if (isLocalAccess(access) && !(await existing.hasLocal(access))) return false;
  if (!isImage && !(isLocalAccess(access) && options.copyReferrers)) return true;
  try {
    const stored = await asGraph(await openArtifact(client, access, existing));
    if (stored && isImage) {
      if (!(await isComplete(stored))) return false;
      notePlaced(placementsOf(client), stored.store, (await walkGraph(stored)).blobs);
    }
    const wanted = options.copyReferrers
      ? await asGraph(await includeReferrers(await openElement(client, source, item), source, true))
      : undefined;
    for (const { manifest } of wanted?.attached ?? [])
      if (!(await stored?.store.resolve(manifest.descriptor.digest))) return false;
    return true;
  } catch (error) {
    if (hasCode(error, "not-found", "integrity")) return false;
    // The image may lie in a registry that this transfer has no business with.
    if (hasCode(error, "network", "denied") && !options.copyReferrers && !liesIn(existing.repository, access))
      return true;
    throw error;
  }
}

/** Sums the blobs that no other element of the plan takes to the same place. */
function countOnce({ counted }: VersionPlanning, place: string, blobs: readonly Descriptor[]): number {
  const fresh = blobs.filter(({ digest }) => !counted.has(`${place} ${digest}`) && counted.add(`${place} ${digest}`));
  return fresh.reduce((sum, blob) => sum + blob.size, 0);
}

type Survey = Pick<PlannedElement, "target" | "bytes"> &
  Pick<PlaceOptions, "present"> &
  Omit<NonNullable<PlaceOptions["known"]>, "route">;

async function surveyImage(
  planning: VersionPlanning,
  { graph, store, tag, accessFor }: NonNullable<Route["image"]>,
): Promise<Survey> {
  const { digest } = graph.root.descriptor;
  const { blobs, manifests } = await walkGraph(graph);
  const [layers, there] = await Promise.all([
    presenceIn(store, blobs),
    manifests.length === 1 ? store.resolve(tag ?? digest) : undefined,
  ]);
  const missing = blobs.filter((blob) => !layers.get(blob.digest));
  const present = blobs.filter((blob) => layers.get(blob.digest));
  notePlaced(placementsOf(planning.client), store, present);
  countOnce(planning, store.origin ?? "", present);
  const isMountable = (blob: Descriptor): boolean =>
    (graph.store.holderOf?.(blob) ?? graph.store).origin === store.origin;
  const { imageReference, reference } = accessFor(digest);
  return {
    target: (imageReference ?? reference) as string,
    bytes: countOnce(
      planning,
      store.origin ?? "",
      missing.filter((blob) => !isMountable(blob)),
    ),
    layers,
    imageIsThere: missing.length === 0 && there?.descriptor.digest === digest,
  };
}

async function surveyLocal(
  planning: VersionPlanning,
  artifact: Artifact,
  omit: ReadonlySet<Digest> | undefined,
): Promise<Survey> {
  const { writer, options } = planning;
  const target = "local blob";
  const bytesOf = async (graph: Graph): Promise<number> =>
    (await walkGraph(graph)).blobs.reduce((sum, blob) => sum + (omit?.has(blob.digest) ? 0 : blob.size), 0);
  if (artifact.kind === "graph") return { target, bytes: await bytesOf(artifact) };
  const { mediaType, digest, size } = artifact.content;
  if (digest && omit?.has(digest)) return { target, bytes: 0 };
  if (!digest?.startsWith("sha256:") || size === undefined) return { target, bytes: size };
  // Only an archive lets a damaged blob be written anew.
  const rewrite = options.enforce && (!writer.repository.storage || isArchiveStorage(writer.repository.storage));
  const present = !rewrite && (await writer.has({ mediaType, digest, size }));
  return {
    target,
    present,
    bytes: present ? 0 : countOnce(planning, writer.repository.location, [{ mediaType, digest, size }]),
  };
}

/** Explains a digest that does not fit, where the content is not to blame. */
export function withCaveat(error: unknown, access: Access): unknown {
  const note = hasCode(error, "integrity") ? digestCaveat(access) : undefined;
  if (!note || !(error instanceof OcmError)) return error;
  return new OcmError(error.code, error.message, {
    details: { ...error.details, note, try: `--omit-access-types ${accessKind(access)}` },
    cause: error,
  });
}

export async function planElement(planning: VersionPlanning, item: ContentElement): Promise<ElementJob> {
  const { client, options, writer, existing, baseline } = planning;
  const { kind, index, element } = item;
  const name = { kind, name: element.name, extraIdentity: element.extraIdentity };
  const wanted = await isWanted(planning, item);
  if (existing) {
    const { access } = existing.descriptor[`${kind}s`][index]!;
    const isStillOutside = !isBound(item) && sameJson(access, element.access);
    if (!wanted || (!isStillOutside && (await isIntact(planning, existing, item, access))))
      return { item, access, planned: { ...name, action: "keep" } };
  }
  if (!wanted) return { item, access: element.access, planned: { ...name, action: "reference" } };

  const whole = await openSource(planning, item);
  const keepBytes = await mustStayBytes(item, whole);
  const routing = {
    artifactType: element.type,
    uploaders: options.uploaders,
    disableUploads: options.disableUploads,
    keepBytes,
  };
  const route = await routeFor(client, writer, whole, routing);
  const staysLocal = !route.image && route.uploaders.length === 0;
  const { artifact, omit } =
    baseline && staysLocal ? await baseline.thin(item, whole) : { artifact: whole, omit: undefined };
  const { target, bytes, present, ...known } = await (route.image
    ? surveyImage(planning, route.image)
    : surveyLocal(planning, artifact, omit));
  return {
    item,
    access: element.access,
    planned: {
      ...name,
      action: "copy",
      target: [...route.uploaders.map(({ registration }) => registration.name), target].join(", else "),
      bytes,
    },
    copy: {
      artifact,
      options: { ...routing, omit, present, unpacked: options.imageLayout === "unpacked", known: { route, ...known } },
    },
  };
}
