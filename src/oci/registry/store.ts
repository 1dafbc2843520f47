import { createLimiter, lazy } from "../../base/concurrency.ts";
import { type Chunks, type Content, sliceChunks, verified } from "../../base/content.ts";
import { type Digest, parseDigest } from "../../base/digest.ts";
import { OcmError } from "../../base/errors.ts";
import { extentOf } from "../../http/resume.ts";
import { asReferrer, parseManifest } from "../manifest.ts";
import type { Descriptor, Store } from "../store.ts";
import type { Api } from "./api.ts";
import { deleteManifest, getManifest, listTags, putManifest } from "./manifests.ts";
import { editFallbackList, listReferrers } from "./referrers.ts";
import { mountBlob, uploadBlob } from "./upload.ts";

const blobPath = ({ digest }: Descriptor): string => `blobs/${parseDigest(digest)}`;

async function blobExists(api: Api, blob: Descriptor): Promise<boolean> {
  const response = await api.send(api.read, { url: blobPath(blob), method: "HEAD" });
  if (response.status !== 200 && response.status !== 404) throw await api.failure(api.read, response);
  await response.discard();
  // A blob of another size is a remnant, and pushing it again repairs it. Some proxies report zero for any.
  const size = Number(response.headers["content-length"] ?? 0);
  return response.status === 200 && (size === 0 || !(blob.size > 0) || size === blob.size);
}

async function* readBlob(api: Api, blob: Descriptor, offset = 0, length = Infinity): Chunks {
  const isPart = offset > 0 || length !== Infinity;
  const end = Math.min(offset + length, blob.size);
  if (isPart && end <= offset) return;
  const headers = { range: isPart ? `bytes=${offset}-${end - 1}` : undefined };
  const response = await api.send(api.read, { url: blobPath(blob), headers, expectedSize: end - offset });
  if (response.status === 404) {
    await response.discard();
    throw new OcmError("not-found", `the blob ${blob.digest} was not found in ${api.site.host}/${api.name}`);
  }
  if (response.status !== 200 && response.status !== 206) throw await api.failure(api.read, response);
  if (!isPart) return yield* response.body;
  const { start } = extentOf(response);
  if (!(start <= offset)) {
    await response.discard();
    throw new OcmError("integrity", `${api.site.host} sent another part of ${blob.digest} than was asked for`);
  }
  const exact = response.status === 206 && start === offset && extentOf(response).end === end - 1;
  // Reading to the very end keeps the connection for the next request.
  yield* exact ? response.body : sliceChunks(response.body, offset - start, end - offset);
}

/** One repository of a registry. `prepare` runs before the first write. */
export function registryStore(api: Api, origin: string, prepare: () => Promise<void>): Store {
  const location = `${api.site.host}/${api.name}`;
  const prepared = lazy(prepare);
  const oneAtATime = createLimiter(1);
  /** Uploads that refused mounts have begun. Using them saves a round trip. */
  const opened = new Map<Digest | undefined, string | undefined>();
  return {
    name: api.name,
    location,
    origin,
    exists: (blob) => blobExists(api, blob),
    fetch(blob) {
      const raw: Content = { mediaType: blob.mediaType, open: (offset, length) => readBlob(api, blob, offset, length) };
      return verified(raw, blob, `the blob in ${location}`);
    },
    async push(content) {
      await prepared();
      const location = opened.get(content.digest);
      opened.delete(content.digest);
      return uploadBlob(api, content, location);
    },
    async mount({ digest }, from) {
      if (from.origin !== origin) return false;
      await prepared();
      const outcome = await mountBlob(api, parseDigest(digest), from.name);
      if (outcome.opened) opened.set(digest, outcome.opened);
      return outcome.mounted;
    },
    resolve: (reference) => getManifest(api, reference),
    async pushManifest(manifest, tag) {
      await prepared();
      const subject = parseManifest(manifest).subject?.digest;
      const { listed } = await putManifest(api, manifest, tag);
      if (subject === undefined || listed) return;
      const add = (list: Descriptor[]): Descriptor[] =>
        list.some(({ digest }) => digest === manifest.descriptor.digest)
          ? list
          : [...list, ...asReferrer(manifest, subject)];
      await oneAtATime(() => editFallbackList(api, subject, add));
    },
    tags: () => listTags(api),
    referrers: (subject) => listReferrers(api, parseDigest(subject)),
    async delete(digest) {
      const manifest = await getManifest(api, digest);
      if (!manifest) return;
      await deleteManifest(api, digest);
      const subject = parseManifest(manifest).subject?.digest;
      const remove = (list: Descriptor[]): Descriptor[] => list.filter((entry) => entry.digest !== digest);
      if (subject) await oneAtATime(() => editFallbackList(api, subject, remove));
    },
  };
}
