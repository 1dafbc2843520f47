import { cachedUnlessFailed } from "../base/concurrency.ts";
import type { Content } from "../base/content.ts";
import { OcmError } from "../base/errors.ts";
import { tarFiles } from "./archive/files.ts";
import { mainOf, setIndex } from "./archive/indexes.ts";
import { isArchiveStorage, openArchiveStorage } from "./archive/storage.ts";
import { requireManifest } from "./manifest.ts";
import type { Graph, Storage } from "./store.ts";

export { isPackedType, packedTypeOf, packGraph } from "./archive/pack.ts";

/** The main artifact of an artifact set or OCI layout, with what is attached to it. */
export async function mainGraph(storage: Storage): Promise<Graph> {
  const index = isArchiveStorage(storage) ? storage.index() : { entries: [] };
  const digest = mainOf(index);
  if (digest === undefined) throw new OcmError("not-found", `${storage.location} holds no main artifact`);
  const store = storage.store("");
  const attached = [];
  for (const entry of index.entries) {
    if (entry.attached !== undefined)
      attached.push({ manifest: await requireManifest(store, entry.digest), tag: entry.attached || undefined });
  }
  const tags = index.entries.find((entry) => entry.digest === digest)?.tags ?? [];
  return { store, root: await requireManifest(store, digest), tags, attached };
}

const opened = new WeakMap<Content, Promise<Graph>>();

/** The graph in a blob that is an artifact set, as a tar or tgz. */
export function openPacked(content: Content): Promise<Graph> {
  return cachedUnlessFailed(opened, content, async () => {
    const files = await tarFiles(content, `the packed image ${content.digest ?? ""}`.trim());
    return mainGraph(await openArchiveStorage(files, setIndex));
  });
}
