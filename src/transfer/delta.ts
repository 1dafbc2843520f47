// A delta is a transport archive that leaves out what earlier deliveries held. Its index says which versions, and
// which of their elements, the receiver must have. On import, the gaps are filled from those, in the target itself.
import { cached, mapParallel } from "../base/concurrency.ts";
import { verified } from "../base/content.ts";
import { type Digest, isDigest } from "../base/digest.ts";
import { concerning, OcmError } from "../base/errors.ts";
import { versionKey } from "../model/identity.ts";
import type { ComponentDescriptor, VersionId } from "../model/types.ts";
import type { Delta } from "../oci/archive/indexes.ts";
import { type ArchiveStorage, isArchiveStorage } from "../oci/archive/storage.ts";
import { presenceIn, walkGraph } from "../oci/copy.ts";
import type { Descriptor, Store } from "../oci/store.ts";
import { asGraph, isLocalAccess } from "../repository/artifact.ts";
import { closureOf, referencedId } from "../repository/lookup.ts";
import type { Artifact, Client, ComponentVersion, Repository } from "../repository/types.ts";
import { compareDescriptors } from "./compare.ts";
import {
  type ContentElement,
  contentElements,
  isAskedFor,
  isBound,
  mustStayBytes,
  nameOfElement,
  openElement,
} from "./content.ts";
import type { TransferOptions } from "./options.ts";

const AT_ONCE = 16;

export function deltaOf({ storage }: Repository): Delta | undefined {
  return isArchiveStorage(storage) ? storage.index().delta : undefined;
}

/** An element's content as a graph, if it may be taken apart, else as a blob. A delta's own gaps do not matter here. */
async function partsOf(client: Client, version: ComponentVersion, item: ContentElement): Promise<Artifact> {
  const artifact = await openElement(client, version, item);
  const isGap =
    isLocalAccess(item.element.access) && artifact.kind === "blob" && !(await version.hasLocal(item.element.access));
  const graph = isGap || (await mustStayBytes(item, artifact)) ? undefined : await asGraph(artifact);
  return graph ? { ...graph, kind: "graph", hint: artifact.hint } : artifact;
}

async function digestsIn(artifact: Artifact, { element }: ContentElement): Promise<Digest[]> {
  if (artifact.kind === "graph") return (await walkGraph(artifact)).blobs.map((blob) => blob.digest);
  return [artifact.content.digest ?? `sha256:${element.digest?.value}`].filter(isDigest);
}

/** What earlier deliveries held. Asking it for something records that the receiver will need that. */
export interface Baseline {
  /** Whether the receiver has this version, just as it is now. */
  coversVersion(id: VersionId, descriptor: ComponentDescriptor | undefined): boolean;
  /** The artifact in the form in which parts can be left out, and those parts. */
  thin(item: ContentElement, artifact: Artifact): Promise<{ artifact: Artifact; omit: Set<Digest> }>;
  /** Enters what was left out in the archive's index. */
  record(): void;
}

function deltaTarget(target: Repository): ArchiveStorage {
  const { storage, location } = target;
  if (!isArchiveStorage(storage)) {
    throw new OcmError("usage", `--since writes a transport archive, which ${location} is not`, {
      details: { note: "a registry is sent only what it lacks in any case" },
    });
  }
  if (storage.index().entries.length > 0 && !storage.index().delta) {
    throw new OcmError("conflict", `${location} is a whole archive, and a delta cannot be added to it`, {
      details: { try: "a new archive" },
    });
  }
  return storage;
}

/** An archive is taken as it is. A version in a registry stands for its delivery with the same options. */
export async function readBaseline(
  client: Client,
  since: readonly ComponentVersion[],
  target: Repository,
  options: TransferOptions,
): Promise<Baseline> {
  const storage = deltaTarget(target);
  const isDelivery = (version: ComponentVersion): boolean => version.repository.spec.type !== "OCIRegistry";
  const remote = since.filter((version) => !isDelivery(version));
  const versions = [
    ...(await deliveredWith(since.filter(isDelivery))),
    ...(options.recursive ? await closureOf(client, remote, options.lookups) : remote),
  ];
  const descriptors = new Map(versions.map(({ descriptor }) => [versionKey(descriptor), descriptor]));
  // What an earlier delta needed, its receiver has.
  const implied = new Set(since.flatMap(({ repository }) => deltaOf(repository)?.needs ?? []).map(versionKey));
  const elements = versions.flatMap((version) =>
    contentElements(version.descriptor)
      .filter((item) => isBound(item) || (!isDelivery(version) && isAskedFor(item, options)))
      .map((item) => ({ version, item })),
  );
  const held = await mapParallel(elements, AT_ONCE, ({ version, item }) =>
    concerning(`${nameOfElement(item)} of the earlier ${versionKey(version.descriptor)}`, async () => {
      const digests = await digestsIn(await partsOf(client, version, item), item);
      return digests.map((digest) => [digest, { id: version.descriptor, key: item.key }] as const);
    }),
  );
  const holders = new Map(held.flat().reverse());

  const needs = new Map(storage.index().delta?.needs.map((need) => [versionKey(need), need]));
  const need = ({ name, version }: VersionId): string[] =>
    cached(needs, versionKey({ name, version }), () => ({ name, version, elements: [] })).elements;
  return {
    coversVersion(id, descriptor) {
      const earlier = descriptors.get(versionKey(id));
      const covered = earlier
        ? !descriptor || compareDescriptors(descriptor, earlier).kind === "none"
        : implied.has(versionKey(id));
      if (covered) need(id);
      return covered;
    },
    async thin(item, whole) {
      const graph = (await mustStayBytes(item, whole)) ? undefined : await asGraph(whole);
      const artifact: Artifact = graph ? { ...graph, kind: "graph", hint: whole.hint } : whole;
      const omit = new Set((await digestsIn(artifact, item)).filter((digest) => holders.has(digest)));
      for (const digest of omit) {
        const { id, key } = holders.get(digest)!;
        if (!need(id).includes(key)) need(id).push(key);
      }
      return { artifact, omit };
    },
    record() {
      const referenced = new Set(
        versions.flatMap(({ descriptor }) => descriptor.references.map(referencedId).map(versionKey)),
      );
      const tops = [
        ...(storage.index().delta?.since ?? []),
        ...since.map(({ descriptor }) => descriptor).filter((id) => !referenced.has(versionKey(id))),
      ];
      const sorted = <T extends VersionId>(ids: T[]): T[] =>
        [...new Map(ids.map((id) => [versionKey(id), id]))].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, id]) => id);
      for (const { elements: keys } of needs.values()) keys.sort();
      if (needs.size > 0)
        storage.markAsDelta({
          since: sorted(tops.map(({ name, version }) => ({ name, version }))),
          needs: sorted([...needs.values()]),
        });
    },
  };
}

/** Versions of an archive, and those that they refer to in that same archive. */
async function deliveredWith(roots: readonly ComponentVersion[]): Promise<ComponentVersion[]> {
  const all = new Set(roots);
  for (const { descriptor, repository } of all) {
    for (const reference of descriptor.references) {
      const version = await repository.find(referencedId(reference));
      if (version) all.add(version);
    }
  }
  return [...all];
}

/** The earlier deliveries as the target has them. */
export interface Base {
  /** Whether the delta leaves this version out. */
  has(id: VersionId): boolean;
  /** An element of the delta, with its gaps filled. */
  open(version: ComponentVersion, item: ContentElement): Promise<Artifact>;
}

function baseIsMissing(delta: Delta, source: Repository, target: Repository, lacking: string): OcmError {
  const deliveries = delta.since.map(versionKey).join(", ");
  return new OcmError(
    "not-found",
    `${source.location} is a delta that builds on ${deliveries}, but ${target.location} lacks ${lacking}`,
    {
      details: { try: `import the delivery of ${deliveries} first` },
    },
  );
}

/** Fails unless the target has all that the delta needs. */
export async function openBase(client: Client, source: Repository, delta: Delta, target: Repository): Promise<Base> {
  const lenders = new Map<Digest, Artifact>();
  await mapParallel(delta.needs, AT_ONCE, async (need) => {
    const version = await target.find(need);
    if (!version) throw baseIsMissing(delta, source, target, versionKey(need));
    const items = contentElements(version.descriptor).filter((item) => need.elements.includes(item.key));
    await mapParallel(items, AT_ONCE, async (item) => {
      const artifact = await concerning(`${nameOfElement(item)} of ${versionKey(need)} in ${target.location}`, () =>
        partsOf(client, version, item),
      );
      for (const digest of await digestsIn(artifact, item)) lenders.set(digest, artifact);
    });
  });
  const lenderOf = async (blob: Pick<Descriptor, "digest"> & Partial<Descriptor>): Promise<Artifact> => {
    const lender = lenders.get(blob.digest);
    const isThere =
      lender &&
      (!lender.store ||
        blob.size === undefined ||
        (await lender.store.exists({ mediaType: "", size: blob.size, ...blob })));
    if (!isThere) throw baseIsMissing(delta, source, target, `its blob ${blob.digest}`);
    return lender;
  };
  const read = (lender: Artifact, blob: Descriptor): ReturnType<Store["fetch"]> =>
    lender.kind === "graph"
      ? lender.store.fetch(blob)
      : { ...verified(lender.content, blob, `blob ${blob.digest}`), mediaType: blob.mediaType };

  const needed = new Set(delta.needs.map(versionKey));
  return {
    has: (id) => needed.has(versionKey(id)),
    async open(version, item) {
      const artifact = await partsOf(client, version, item);
      if (artifact.kind === "blob") {
        const { mediaType, digest, size } = artifact.content;
        if (!digest || size === undefined || (await version.hasLocal(item.element.access))) return artifact;
        const lender = await lenderOf({ digest, size });
        return {
          kind: "blob",
          content: read(lender, { mediaType, digest, size }),
          store: lender.store,
          hint: artifact.hint,
        };
      }
      const { blobs } = await walkGraph(artifact);
      const present = await presenceIn(artifact.store, blobs);
      const gaps = new Map(
        await mapParallel(
          blobs.filter((blob) => !present.get(blob.digest)),
          AT_ONCE,
          async (blob) => [blob.digest, await lenderOf(blob)] as const,
        ),
      );
      const store: Store = {
        ...artifact.store,
        fetch: (blob) => read(gaps.get(blob.digest) ?? artifact, blob),
        holderOf: (blob) => gaps.get(blob.digest)?.store,
      };
      return { ...artifact, store };
    },
  };
}
