import { cached, mapParallel, settleAll } from "../base/concurrency.ts";
import { OcmError } from "../base/errors.ts";
import { describeElement, versionKey } from "../model/identity.ts";
import { FIRST_NORMALISATION, hasContent, normalise, normaliseAsEarliest } from "../model/normalise.ts";
import type { ComponentDescriptor, DigestSpec, Reference, Resource } from "../model/types.ts";
import { digestMismatch, findHash, hashHex } from "./hash.ts";
import { PARALLEL_READS } from "./limits.ts";
import { isExcluded } from "./resource-digest.ts";
import {
  nodesFrom,
  storedReferenceDigest,
  storedResourceDigest,
  type VersionNode,
  type Walk,
} from "./version-graph.ts";

export type Algorithms = Omit<DigestSpec, "value">;

/**
 * Which digests of its references go into a version's digest. The Go CLI recomputes them with the algorithms of the
 * top version, as did its `earliest` releases with a slightly different text. Go v2 takes the `stored` ones.
 */
export type Style = "recomputed" | "stored" | "earliest";

/** A version's digest, and what it was made of. */
export interface VersionDigest {
  /** The descriptor with the digests of all resources and references filled in. */
  descriptor: ComponentDescriptor;
  /** The text that was hashed. */
  normalised: string;
  digest: DigestSpec;
}

interface Memo {
  digests: Map<string, Promise<VersionDigest>>;
  checks: Map<string, Promise<void>>;
}

// Kept by descriptor, so that what was found out about a version is forgotten when it is written.
const memos = new WeakMap<VersionNode, Memo & { of: ComponentDescriptor }>();

function memoOf(node: VersionNode): Memo {
  const of = node.version.descriptor;
  if (memos.get(node)?.of !== of) memos.set(node, { of, digests: new Map(), checks: new Map() });
  return memos.get(node)!;
}

function algorithmsKey(algorithms: Algorithms): string {
  return `${algorithms.hashAlgorithm} ${algorithms.normalisationAlgorithm}`;
}

function sameAlgorithms(a: Algorithms, b: Algorithms): boolean {
  return (
    findHash(a.hashAlgorithm) === findHash(b.hashAlgorithm) && a.normalisationAlgorithm === b.normalisationAlgorithm
  );
}

async function digestedResource(walk: Walk, node: VersionNode, resource: Resource, hash: string): Promise<Resource> {
  if (!hasContent(resource)) return { ...resource, digest: undefined };
  const digest = storedResourceDigest(node, resource) ?? (await walk.content.digest(node.version, resource, hash));
  return { ...resource, digest };
}

async function computeDigest(
  walk: Walk,
  node: VersionNode,
  algorithms: Algorithms,
  style: Style,
): Promise<VersionDigest> {
  const { hashAlgorithm, normalisationAlgorithm } = algorithms;
  const stored = node.version.descriptor;
  const digestedReference = async (reference: Reference, index: number): Promise<Reference> => {
    const [child, digest] = [node.children[index], storedReferenceDigest(node, index)];
    if (!child || (digest && style === "stored")) return { ...reference, digest };
    return { ...reference, digest: (await digestNode(walk, child, algorithms, style)).digest };
  };
  const [references, resources] = await Promise.all([
    Promise.all(stored.references.map(digestedReference)),
    Promise.all(stored.resources.map((resource) => digestedResource(walk, node, resource, hashAlgorithm))),
  ]);
  const descriptor = { ...stored, references, resources };
  const normalised =
    style === "earliest" ? normaliseAsEarliest(descriptor) : normalise(descriptor, normalisationAlgorithm);
  const digest = { hashAlgorithm, normalisationAlgorithm, value: hashHex(hashAlgorithm, normalised) };
  return { descriptor, normalised, digest };
}

/** Digests a version. Content is read only where a resource has no digest: `checkContent` does the rest. */
export function digestNode(
  walk: Walk,
  node: VersionNode,
  algorithms: Algorithms,
  style: Style,
): Promise<VersionDigest> {
  const key = `${algorithmsKey(algorithms)} ${style}`;
  return cached(memoOf(node).digests, key, () => computeDigest(walk, node, algorithms, style));
}

/** The style in which a version has the recorded digest. Either kind of tool may have made it. */
export async function styleOf(walk: Walk, node: VersionNode, recorded: DigestSpec): Promise<Style | undefined> {
  const old: Style[] = recorded.normalisationAlgorithm === FIRST_NORMALISATION ? ["earliest"] : [];
  for (const style of ["recomputed", "stored", ...old] as const)
    if ((await digestNode(walk, node, recorded, style)).digest.value === recorded.value) return style;
  return undefined;
}

/** The error for a version that does not have a recorded digest in any style. */
export async function versionMismatch(
  walk: Walk,
  node: VersionNode,
  recorded: DigestSpec,
  message: string,
): Promise<OcmError> {
  const { digest } = await digestNode(walk, node, recorded, "recomputed");
  const { descriptor } = node.version;
  const undigested = [...descriptor.resources.filter(hasContent), ...descriptor.references].find(
    (it) => !it.digest?.value,
  );
  if (
    !undigested ||
    hashHex(recorded.hashAlgorithm, normalise(descriptor, recorded.normalisationAlgorithm)) !== recorded.value
  )
    return digestMismatch(message, recorded, digest);
  const element = `${describeElement(undigested)} of ${versionKey(descriptor)}`;
  return new OcmError("signature", `${element} had no digest when it was signed, so nothing vouches for its content`, {
    details: { try: "sign the version again, which adds the missing digests" },
  });
}

/** Checks the stored digests of all references from a version down, the deepest first; or `only` those of one kind. */
export function checkReferences(walk: Walk, node: VersionNode, only?: Algorithms): Promise<void> {
  const checkReference = async (reference: Reference, index: number): Promise<void> => {
    const [child, stored] = [node.children[index], storedReferenceDigest(node, index)];
    if (!child) return;
    await checkReferences(walk, child, only);
    if (!stored || (only && !sameAlgorithms(stored, only)) || (await styleOf(walk, child, stored))) return;
    const where = `reference ${describeElement(reference)} of ${versionKey(node.version.descriptor)}`;
    throw await versionMismatch(
      walk,
      child,
      stored,
      `${versionKey(child.version.descriptor)} does not fit the digest in ${where}`,
    );
  };
  return cached(memoOf(node).checks, only ? algorithmsKey(only) : "all", async () => {
    await settleAll(node.version.descriptor.references.map(checkReference));
  });
}

/** Reads every resource of a graph that has a stored digest, and checks it. It stops at the first that differs. */
export async function checkContent(walk: Walk, root: VersionNode): Promise<void> {
  if (!walk.readContent) return;
  const nodes = nodesFrom(root, (node) => node.contentChecked);
  const jobs = nodes.flatMap((node) =>
    node.version.descriptor.resources.filter(hasContent).flatMap((resource) => {
      const digest = storedResourceDigest(node, resource);
      return digest && !isExcluded(digest) ? [{ version: node.version, resource, digest }] : [];
    }),
  );
  await mapParallel(jobs, PARALLEL_READS, (job) => walk.content.check(job.version, job.resource, job.digest));
  for (const node of nodes) node.contentChecked = true;
}
