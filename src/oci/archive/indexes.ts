// The two index formats of archives that hold OCI content: a transport archive's, and an artifact set's.
import { type Digest, isDigest } from "../../base/digest.ts";
import { OcmError } from "../../base/errors.ts";
import { isObject, type JsonObject, parseJson, stringifyJson } from "../../base/json.ts";
import { decodeText } from "../../base/text.ts";
import type { VersionId } from "../../model/types.ts";
import { MEDIA, parseDescriptors } from "../manifest.ts";
import { type ArchiveFiles, readDocument, TRANSPORT_INDEX } from "./files.ts";
import type { Contents } from "./staging.ts";

/** One manifest of one repository. */
export interface IndexEntry {
  repository: string;
  digest: Digest;
  mediaType?: string;
  size?: number;
  tags: string[];
  /** In an artifact set, marks a referrer of the main artifact: its tag, or empty. */
  attached?: string;
  /** The entry as another tool wrote it, for the fields that we do not use. */
  original?: JsonObject;
}

export interface Index {
  entries: IndexEntry[];
  /** The main artifact of a set. */
  main?: Digest;
  delta?: Delta;
}

/** What an archive leaves out, because the receiver has it. */
export interface Delta {
  /** The top versions of the earlier deliveries. */
  since: VersionId[];
  /** The versions that the receiver must have, each with the elements that blobs are taken from. */
  needs: (VersionId & { elements: string[] })[];
}

export interface IndexFormat {
  read(files: ArchiveFiles): Promise<Index>;
  write(index: Index): Contents["head"];
}

/** Where the Go tools expect the number 1, so that they refuse a delta and import nothing incomplete. */
const DELTA_SCHEMA = "ocm-ts.delta/v1";
const MAIN = "software.ocm/main";
const TAGS = "software.ocm/tags";
const OCI_TAG = "org.opencontainers.image.ref.name";
const ATTACHED = "ocm-ts.attached";

async function readIndex(
  files: ArchiveFiles,
  ...names: string[]
): Promise<{ document: JsonObject; what: string } | undefined> {
  for (const name of names) {
    const what = `${name} in ${files.path}`;
    const bytes = await readDocument(files, name);
    const document = bytes && parseJson(decodeText(bytes, what), what);
    if (isObject(document)) return { document, what };
    if (bytes) throw new OcmError("invalid", `${what} is not a JSON object`);
  }
  return undefined;
}

const json = (value: unknown): Buffer => Buffer.from(stringifyJson(value));
const isVersionId = (id: unknown): id is VersionId =>
  isObject(id) && typeof id.name === "string" && typeof id.version === "string";

function readDelta(value: unknown, what: string): Delta {
  const { since, needs } = isObject(value) ? value : {};
  const isNeed = (need: unknown): need is Delta["needs"][number] =>
    isVersionId(need) && "elements" in need && Array.isArray(need.elements);
  if (Array.isArray(since) && since.every(isVersionId) && Array.isArray(needs) && needs.every(isNeed))
    return { since, needs };
  throw new OcmError("invalid", `${what} does not say what the delta builds on`);
}

export const transportIndex: IndexFormat = {
  async read(files) {
    const found = await readIndex(files, TRANSPORT_INDEX);
    if (!found) return { entries: [] };
    const { document, what } = found;
    if ((document.schemaVersion ?? 1) !== 1 && document.schemaVersion !== DELTA_SCHEMA) {
      throw new OcmError(
        "unsupported",
        `${what} has the unknown schema version ${stringifyJson(document.schemaVersion)}`,
      );
    }
    const list = document.artifacts ?? document.artefacts ?? [];
    const entries = new Map<string, IndexEntry>();
    for (const item of Array.isArray(list) ? list : [list]) {
      if (!isObject(item) || typeof item.repository !== "string" || !isDigest(item.digest)) {
        throw new OcmError("invalid", `${what} has an entry without a valid repository and digest`);
      }
      const { repository, digest, tag, mediaType } = item;
      const key = `${repository} ${digest}`;
      if (!entries.has(key))
        entries.set(key, {
          repository,
          digest,
          mediaType: typeof mediaType === "string" ? mediaType : undefined,
          tags: [],
        });
      if (typeof tag === "string" && tag !== "") entries.get(key)!.tags.push(tag);
    }
    return {
      entries: [...entries.values()],
      delta: document.schemaVersion === DELTA_SCHEMA ? readDelta(document.delta, what) : undefined,
    };
  },
  write({ entries, delta }) {
    const artifacts = entries
      .flatMap(({ repository, digest, mediaType, tags }) =>
        (tags.length > 0 ? tags : [undefined]).map((tag) => ({ repository, tag, digest, mediaType })),
      )
      .map((artifact) => [`${artifact.repository} ${artifact.tag ?? ""} ${artifact.digest}`, artifact] as const)
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([, artifact]) => artifact);
    return [[TRANSPORT_INDEX, json({ schemaVersion: delta ? DELTA_SCHEMA : 1, delta, artifacts })]];
  },
};

export const setIndex: IndexFormat = {
  async read(files) {
    const found = await readIndex(files, "index.json", "artifact-descriptor.json");
    if (!found) return { entries: [] };
    const { document, what } = found;
    if (!("manifests" in document) && document.schemaVersion !== 2)
      throw new OcmError("invalid", `${what} is not the index of an artifact set: it lists no manifests`);
    const entries = new Map<Digest, IndexEntry>();
    for (const original of parseDescriptors(document.manifests, what)) {
      const { digest, mediaType, size, annotations = {} } = original;
      const listed = annotations[TAGS] ?? annotations["cloud.gardener.ocm/tags"] ?? annotations[OCI_TAG];
      // Some tools put the whole image reference there.
      const tags = typeof listed === "string" ? listed.split(",").map((tag) => tag.trim().replace(/^.*:/, "")) : [];
      const all = [...new Set([...(entries.get(digest)?.tags ?? []), ...tags])].filter((tag) =>
        /^\w[\w.+-]*$/.test(tag),
      );
      entries.set(digest, {
        repository: "",
        digest,
        mediaType,
        size,
        tags: all,
        attached: annotations[ATTACHED],
        original,
      });
    }
    const annotations = isObject(document.annotations) ? document.annotations : {};
    const main = annotations[MAIN] ?? annotations["cloud.gardener.ocm/main"];
    const named = [...entries.values()].find(
      (entry) => entry.digest === main || (typeof main === "string" && entry.tags.includes(main)),
    );
    return { entries: [...entries.values()], main: isDigest(main) ? main : named?.digest };
  },
  write({ entries, main }) {
    const manifests = entries.map(({ mediaType, digest, size, tags, attached, original }) => {
      const kept = isObject(original?.annotations) ? original.annotations : {};
      const annotations = { ...kept, [OCI_TAG]: tags[0], [TAGS]: tags.join(",") || undefined, [ATTACHED]: attached };
      const hasAny = Object.values(annotations).some((value) => value !== undefined);
      return { ...original, mediaType, digest, size, annotations: hasAny ? annotations : undefined };
    });
    const annotations = { [MAIN]: mainOf({ entries, main }) };
    return [
      ["index.json", json({ schemaVersion: 2, mediaType: MEDIA.index, manifests, annotations })],
      ["oci-layout", json({ imageLayoutVersion: "1.0.0" })],
    ];
  },
};

/** Without a word from the index: the first tagged manifest, else the last, since parents follow their children. */
export function mainOf({ entries, main }: Index): Digest | undefined {
  return main ?? (entries.find((entry) => entry.tags.length > 0) ?? entries.at(-1))?.digest;
}

/** The digest that a file is named after, if it is. */
export function digestOfBlobName(name: string): Digest | undefined {
  const digest = /^blobs\/(\w+)[./](\w+)$/.exec(name)?.slice(1).join(":");
  return isDigest(digest) ? digest : undefined;
}

export function blobName(digest: Digest, nested = false): string {
  return `blobs/${digest.replace(":", nested ? "/" : ".")}`;
}
