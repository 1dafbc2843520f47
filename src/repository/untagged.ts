import type { Digest } from "../base/digest.ts";
import { hasCode } from "../base/errors.ts";
import type { IndexEntry } from "../oci/archive/indexes.ts";
import { walkGraph } from "../oci/copy.ts";
import { parseManifest, requireManifest } from "../oci/manifest.ts";
import type { Store } from "../oci/store.ts";

/** What a referrer refers to: by its `subject`, or by the tag that cosign makes from that digest. */
async function subjectOf(store: Store, { digest, tags }: IndexEntry): Promise<string | undefined> {
  const [, algorithm, hex] = /^(sha\d+)-([0-9a-f]+)/.exec(tags[0] ?? "") ?? [];
  return hex ? `${algorithm}:${hex}` : parseManifest(await requireManifest(store, digest)).subject?.digest;
}

/** The manifests that a tag leads to. Referrers count for as long as their subject does. */
async function manifestsInUse(store: Store, entries: readonly IndexEntry[]): Promise<Set<string>> {
  const used = new Set<string>();
  const keep = async (digest: Digest): Promise<void> => {
    const { manifests } = await walkGraph({ store, root: await requireManifest(store, digest), tags: [] });
    for (const manifest of manifests) used.add(manifest.descriptor.digest);
  };
  for (let before = -1; before < used.size;) {
    before = used.size;
    for (const entry of entries.filter(({ digest }) => !used.has(digest))) {
      const subject = await subjectOf(store, entry);
      if (subject === undefined ? entry.tags.length > 0 : used.has(subject)) await keep(entry.digest);
    }
  }
  return used;
}

/** Drops the manifests that replaced and deleted versions leave in an archive, so that their space comes back. */
export async function dropUntagged(store: Store, index: readonly IndexEntry[]): Promise<void> {
  const entries = index.filter((entry) => entry.repository === store.name);
  try {
    const used = await manifestsInUse(store, entries);
    for (const { digest } of entries) if (!used.has(digest)) await store.delete?.(digest);
  } catch (error) {
    // Where a manifest cannot be read, nobody knows what is still in use.
    if (!hasCode(error, "not-found", "integrity", "invalid")) throw error;
  }
}
