// A transport archive or an artifact set as OCI storage: an index of manifests, and blobs named by their digests.
import type { Bytes } from "../../base/bytes.ts";
import { cached, createLimiter, lazy, mapParallel } from "../../base/concurrency.ts";
import { bytesContent, type Chunks, type Content, readAll, verified } from "../../base/content.ts";
import { algorithmOf, type Digest, isDigest } from "../../base/digest.ts";
import { OcmError } from "../../base/errors.ts";
import { sameJson } from "../../base/json.ts";
import { LIMITS } from "../../base/limits.ts";
import { versionKey } from "../../model/identity.ts";
import { asReferrer, childrenOf, manifestFrom, parseManifest } from "../manifest.ts";
import type { Descriptor, Graph, Manifest, PackOptions, Storage, Store } from "../store.ts";
import type { ArchiveFiles } from "./files.ts";
import { createHoldings, type Holdings } from "./holdings.ts";
import { blobName, type Delta, digestOfBlobName, type Index, type IndexEntry, type IndexFormat } from "./indexes.ts";
import { isPackedType, packGraph } from "./pack.ts";
import type { ArchiveWriter } from "./writer.ts";

export interface ArchiveStorage extends Storage {
  readonly files: ArchiveFiles;
  index(): Index;
  /** Records that the archive leaves out what earlier deliveries held. */
  markAsDelta(delta: Delta): void;
}

export function isArchiveStorage(storage: Storage | undefined): storage is ArchiveStorage {
  return storage !== undefined && "markAsDelta" in storage;
}

/** The state that all stores of one archive share. */
interface Archive {
  files: ArchiveFiles;
  nested: boolean;
  /** By repository, then digest. */
  entries: Map<string, Map<Digest, IndexEntry>>;
  delta?: Delta;
  main?: Digest;
  changed: boolean;
  manifests: Map<Digest, Promise<Manifest | undefined>>;
  pushes: Map<Digest, Promise<Descriptor>>;
  holdings(): Holdings;
}

const allEntries = (archive: Archive): IndexEntry[] =>
  [...archive.entries.values()].flatMap((entries) => [...entries.values()]);

async function blobIn({ files, nested }: Archive, digest: Digest): Promise<Bytes | undefined> {
  return (await files.get(blobName(digest, nested))) ?? files.get(blobName(digest, !nested));
}

function fetchBlob(archive: Archive, blob: Pick<Descriptor, "digest" | "mediaType"> & { size?: number }): Content {
  const { path } = archive.files;
  async function* open(offset?: number, length?: number): Chunks {
    const bytes = await blobIn(archive, blob.digest);
    if (bytes) return yield* bytes.open(offset, length);
    const hint =
      archive.delta &&
      `it is a delta: import it with "ocm transfer ctf" where ${archive.delta.since.map(versionKey).join(", ")} is`;
    throw new OcmError("not-found", `${path} lacks the blob ${blob.digest}`, { details: { try: hint } });
  }
  return verified({ mediaType: blob.mediaType, open }, blob, `the blob ${blob.digest} in ${path}`);
}

function readManifest(archive: Archive, digest: Digest, mediaType?: string): Promise<Manifest | undefined> {
  return cached(archive.manifests, digest, async () => {
    if (!(await blobIn(archive, digest))) return undefined;
    const bytes = await readAll(
      fetchBlob(archive, { digest, mediaType: "" }).open(),
      LIMITS.manifestBytes,
      `manifest ${digest}`,
    );
    return manifestFrom(bytes, mediaType, algorithmOf(digest));
  });
}

/** Every manifest that the index leads to. `complete` is false if one could not be read. */
async function reachableManifests(archive: Archive): Promise<{ manifests: Manifest[]; complete: boolean }> {
  const seen = new Set(allEntries(archive).map((entry) => entry.digest));
  const manifests: Manifest[] = [];
  for (let level = [...seen]; level.length > 0;) {
    const next: Digest[] = [];
    const visit = async (digest: Digest): Promise<void> => {
      const manifest = await readManifest(archive, digest);
      if (!manifest) return;
      for (const child of childrenOf(manifest)) {
        if (!seen.has(child.digest)) next.push(child.digest);
        seen.add(child.digest);
      }
      manifests.push(manifest);
    };
    await mapParallel(level, 8, (digest) => visit(digest).catch(() => {}));
    level = next;
  }
  return { manifests, complete: manifests.length === seen.size };
}

/** Which files stay at a commit. Any digest in a manifest counts, whatever the field; in doubt, all stays. */
async function wantedFiles(archive: Archive): Promise<(name: string) => boolean> {
  const { manifests, complete } = await reachableManifests(archive);
  const used = new Set<string>(manifests.map((manifest) => manifest.descriptor.digest));
  for (const { bytes } of manifests) {
    const text = Buffer.from(bytes).toString();
    for (const [digest] of text.matchAll(/sha\d+:[0-9a-f]+/g)) used.add(digest);
  }
  return (name) => {
    const digest = digestOfBlobName(name);
    return !complete || digest === undefined || used.has(digest);
  };
}

async function committedSets(archive: Archive): Promise<Bytes[]> {
  const layers = (await reachableManifests(archive)).manifests.flatMap((manifest) => parseManifest(manifest).layers);
  const digests = new Set(layers.filter((layer) => isPackedType(layer.mediaType)).map((layer) => layer.digest));
  return (await mapParallel([...digests], 8, (digest) => blobIn(archive, digest))).filter(
    (bytes) => bytes !== undefined,
  );
}

export function writerOf(files: ArchiveFiles): ArchiveWriter {
  if ("commit" in files) return files as ArchiveWriter;
  throw new OcmError("usage", `${files.path} was opened for reading only`);
}

function pushBlob(archive: Archive, content: Content): Promise<Descriptor> {
  const writer = writerOf(archive.files);
  const { mediaType, digest } = content;
  const add = (source: Content): ReturnType<ArchiveWriter["add"]> =>
    writer.add(source, (found) => blobName(found, archive.nested));
  const push = async (): Promise<Descriptor> => {
    archive.changed = true;
    const mayBeLeft = digest !== undefined && writer.work.leftovers.some((draft) => draft.digest === digest);
    const stored = mayBeLeft ? archive.holdings().withBorrowing((borrow) => add(borrow(content))) : add(content);
    return { mediaType, ...(await stored) };
  };
  if (digest === undefined) return push();
  // Two versions that share a blob write it once. If that fails, each tries its own source.
  const earlier = archive.pushes.get(digest);
  if (earlier) return earlier.then((blob) => ({ ...blob, mediaType }), push);
  return cached(archive.pushes, digest, push);
}

function pushPacked(archive: Archive, graph: Graph, options: PackOptions): Promise<Descriptor> {
  const writer = writerOf(archive.files);
  archive.changed = true;
  return archive.holdings().withBorrowing(async (borrow) => {
    const packed = await packGraph(graph, {
      ...options,
      fetch: (blob) => borrow(graph.store.fetch(blob), !lender.owns(blob)),
    });
    const lender = archive.holdings().lend(packed.ends);
    try {
      const stored = await writer.add(
        packed,
        (digest) => blobName(digest, archive.nested),
        (draft) => lender.onProgress(draft),
      );
      return { mediaType: packed.mediaType, ...stored };
    } finally {
      lender.end();
    }
  });
}

function archiveStore(archive: Archive, name: string): Store {
  const entries = (): Map<Digest, IndexEntry> => cached(archive.entries, name, () => new Map());
  const tagged = new Map([...entries().values()].flatMap((entry) => entry.tags.map((tag) => [tag, entry] as const)));
  const deleted = new Set<string>();
  const exists = async (blob: Descriptor): Promise<boolean> => (await blobIn(archive, blob.digest))?.size === blob.size;
  return {
    name,
    location: name === "" ? archive.files.path : `${archive.files.path}//${name}`,
    exists,
    fetch: (blob) => fetchBlob(archive, blob),
    push: (content) => pushBlob(archive, content),
    pushPacked: (graph, options) => pushPacked(archive, graph, options),
    async resolve(reference) {
      const entry = isDigest(reference) ? entries().get(reference) : tagged.get(reference);
      // Some tools do not list the children of an index.
      const digest =
        entry?.digest ?? (isDigest(reference) && entries().size > 0 && !deleted.has(reference) ? reference : undefined);
      return digest && readManifest(archive, digest, entry?.mediaType);
    },
    async pushManifest(manifest, tag) {
      const { digest, mediaType, size } = manifest.descriptor;
      const intact = (await blobIn(archive, digest)) && (await readManifest(archive, digest).catch(() => undefined));
      if (!intact) await pushBlob(archive, { ...bytesContent(manifest.bytes, mediaType), digest });
      archive.manifests.set(digest, Promise.resolve(manifest));
      archive.changed ||= !entries().has(digest);
      const entry = cached(entries(), digest, (): IndexEntry => ({
        repository: name,
        digest,
        mediaType,
        size,
        tags: [],
      }));
      const former = tag === undefined ? undefined : tagged.get(tag);
      if (tag === undefined || former === entry) return;
      if (former) former.tags = former.tags.filter((other) => other !== tag);
      entry.tags.push(tag);
      tagged.set(tag, entry);
      archive.changed = true;
    },
    tags: async () => [...tagged.keys()].sort(),
    async referrers(subject) {
      const manifests = await mapParallel([...entries().values()], 8, (entry) =>
        readManifest(archive, entry.digest, entry.mediaType),
      );
      return manifests.flatMap((manifest) => (manifest ? asReferrer(manifest, subject) : []));
    },
    async delete(digest) {
      writerOf(archive.files);
      for (const tag of entries().get(digest)?.tags ?? []) tagged.delete(tag);
      if (entries().delete(digest)) archive.changed = true;
      deleted.add(digest);
      if (archive.main === digest) archive.main = undefined;
    },
  };
}

/** `isNew` makes a commit write the archive even if nothing was put into it. */
export async function openArchiveStorage(
  files: ArchiveFiles,
  format: IndexFormat,
  options: { nested?: boolean; isNew?: boolean } = {},
): Promise<ArchiveStorage> {
  const { entries, main, delta } = await format.read(files);
  const first = entries[0]?.repository === "" ? entries[0].digest : undefined;
  const newHoldings = (): (() => Holdings) =>
    lazy(() => createHoldings(writerOf(files).work, () => committedSets(archive)));
  const archive: Archive = {
    files,
    nested: first ? (await files.get(blobName(first, true))) !== undefined : (options.nested ?? false),
    entries: new Map(),
    delta,
    main,
    changed: options.isNew ?? false,
    manifests: new Map(),
    pushes: new Map(),
    holdings: newHoldings(),
  };
  for (const entry of entries) cached(archive.entries, entry.repository, () => new Map()).set(entry.digest, entry);
  const oneCommitAtATime = createLimiter(1);
  const stores = new Map<string, Store>();
  const index = (): Index => ({ entries: allEntries(archive), main: archive.main, delta: archive.delta });
  return {
    files,
    index,
    location: files.path,
    store: (name) => cached(stores, name, () => archiveStore(archive, name)),
    names: async () =>
      [...archive.entries]
        .filter(([, found]) => found.size > 0)
        .map(([name]) => name)
        .sort(),
    markAsDelta(delta) {
      archive.changed ||= !sameJson(delta, archive.delta);
      archive.delta = delta;
    },
    commit: () =>
      oneCommitAtATime(async () => {
        if (!archive.changed) return;
        // What arrives from here on is for the next commit.
        archive.changed = false;
        try {
          await writerOf(files).commit(format.write(index()), await wantedFiles(archive));
        } catch (error) {
          archive.changed = true;
          throw error;
        }
        archive.pushes = new Map();
        archive.holdings = newHoldings();
      }),
    close: () => files.close(),
  };
}
