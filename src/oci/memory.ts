import { bytesContent, type Content, measure, readAll, streamContent, verified } from "../base/content.ts";
import type { Digest } from "../base/digest.ts";
import { OcmError } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { asReferrer } from "./manifest.ts";
import type { Descriptor, Manifest, Store } from "./store.ts";

export interface MemoryStore extends Store {
  /** Keeps the content itself as a blob, not its bytes. It is read once now unless its digest and size are known. */
  hold(content: Content): Promise<Descriptor>;
}

/** A store for graphs that are put together on the fly. What it lacks is read from `fallback`. */
export function memoryStore(fallback?: Store): MemoryStore {
  const blobs = new Map<Digest, Content>();
  const manifests = new Map<string, Manifest>();
  const tags = new Map<string, Manifest>();
  const location = fallback?.location ?? "memory";

  const hold = async (content: Content): Promise<Descriptor> => {
    const { digest, size } =
      content.digest && content.size !== undefined
        ? { digest: content.digest, size: content.size }
        : await measure(content);
    blobs.set(digest, content);
    return { mediaType: content.mediaType, digest, size };
  };
  return {
    name: fallback?.name ?? "",
    location,
    hold,
    exists: async (blob) => blobs.has(blob.digest) || ((await fallback?.exists(blob)) ?? false),
    holderOf: (blob) => (blobs.has(blob.digest) ? undefined : (fallback?.holderOf?.(blob) ?? fallback)),
    fetch(blob) {
      const missing = (): never => {
        throw new OcmError("not-found", `${location} has no blob ${blob.digest}`);
      };
      const content = blobs.get(blob.digest) ?? fallback?.fetch(blob) ?? streamContent("", missing);
      return { ...verified(content, blob, `blob ${blob.digest}`), mediaType: blob.mediaType };
    },
    push: async (content) =>
      hold(bytesContent(await readAll(content.open(), LIMITS.documentBytes, "a blob in memory"), content.mediaType)),
    resolve: async (reference) =>
      tags.get(reference) ?? manifests.get(reference) ?? (await fallback?.resolve(reference)),
    async pushManifest(manifest, tag) {
      manifests.set(manifest.descriptor.digest, manifest);
      if (tag !== undefined) tags.set(tag, manifest);
    },
    tags: async () => [...tags.keys()].sort(),
    referrers: async (subject) => [...manifests.values()].flatMap((manifest) => asReferrer(manifest, subject)),
    async delete(digest) {
      manifests.delete(digest);
      for (const [tag, manifest] of tags) if (manifest.descriptor.digest === digest) tags.delete(tag);
    },
  };
}
