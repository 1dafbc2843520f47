// An archive keeps each image as one blob, so it has layers that its list of blobs does not show: in its artifact
// sets, in those being written, and in what an interrupted run left. Finding them here saves fetching them again.
import { type Bytes, concat, readRange } from "../../base/bytes.ts";
import { lazy } from "../../base/concurrency.ts";
import { type Content, verifyChunks } from "../../base/content.ts";
import type { Digest } from "../../base/digest.ts";
import { hasCode } from "../../base/errors.ts";
import { isSeekableGzip, openSeekableGzip, storedSize } from "../../base/seekable-gzip.ts";
import { indexTar } from "../../base/tar.ts";
import type { Descriptor } from "../store.ts";
import { digestOfBlobName } from "./indexes.ts";
import type { Draft, Work } from "./work.ts";

/** Gives content with the same bytes, which reads from the archive as much as that has.
 * With `mayWait`, also what another set has yet to write. */
export type Borrow = (content: Content, mayWait?: boolean) => Content;

export interface Holdings {
  /** Runs a write that may borrow. If borrowed bytes turn out to be wrong, it runs once more without. */
  withBorrowing<T>(write: (borrow: Borrow) => Promise<T>): Promise<T>;
  /** Lets later sets borrow from one that is being written. `ends` says where in its tar each layer ends. */
  lend(ends: ReadonlyMap<Digest, number>): {
    onProgress(draft: Draft): void;
    owns(blob: Descriptor): boolean;
    end(): void;
  };
}

/** The blobs in an artifact set of ours, as far as `bytes` reach. Anything else holds none. */
async function layersIn(bytes: Bytes): Promise<Map<Digest, Bytes>> {
  const layers = new Map<Digest, Bytes>();
  try {
    if (!isSeekableGzip(await readRange(bytes, 0, 64))) return layers;
    const tar = await openSeekableGzip(bytes, "a set", { partial: true });
    for (const [name, data] of await indexTar(tar, "a set", { partial: true })) {
      const digest = digestOfBlobName(name);
      if (digest) layers.set(digest, data);
    }
  } catch (error) {
    if (!hasCode(error, "invalid")) throw error;
  }
  return layers;
}

async function survey(work: Work, sets: readonly Bytes[]): Promise<Map<Digest, Bytes>> {
  const held = new Map<Digest, Bytes>();
  const offer = (digest: Digest, bytes: Bytes): void => {
    if (bytes.size > (held.get(digest)?.size ?? 0)) held.set(digest, bytes);
  };
  const sources = [...sets];
  for (const draft of work.leftovers) {
    const bytes = await work.read(draft);
    if (draft.digest) offer(draft.digest, bytes);
    sources.push(bytes);
  }
  for (const bytes of sources) for (const [digest, data] of await layersIn(bytes)) offer(digest, data);
  return held;
}

export function createHoldings(work: Work, committedSets: () => Promise<Bytes[]>): Holdings {
  const earlier = lazy(async () => survey(work, await committedSets()));
  // A set waits only for sets that began before it, so none can wait in a circle.
  const promised = new Map<Digest, () => Promise<Bytes | undefined>>();

  async function find(digest: Digest, size: number | undefined, mayWait: boolean): Promise<Bytes | undefined> {
    const held = (await earlier()).get(digest);
    return (mayWait && held?.size !== size ? await promised.get(digest)?.() : undefined) ?? held;
  }

  return {
    async withBorrowing(write) {
      let borrowed = false;
      const borrow: Borrow = (content, mayWait = false) => ({
        ...content,
        async *open() {
          const { digest, size } = content;
          const start = digest && (await find(digest, size, mayWait));
          if (!digest || !start) return yield* content.open();
          borrowed = true;
          const rest = start.size < (size ?? Infinity) ? [content.open(start.size)] : [];
          yield* verifyChunks(concat(start.open(), ...rest), { digest, size }, `blob ${digest}`);
        },
      });
      return write(borrow).catch((error: unknown) => {
        if (!borrowed || !hasCode(error, "integrity", "invalid")) throw error;
        return write((content) => content);
      });
    },
    lend(ends) {
      const own = new Set<Digest>();
      let draft: Draft | undefined;
      let ended = false;
      const sleepers: (() => void)[] = [];
      const wake = (): void => sleepers.splice(0).forEach((resume) => resume());
      const layer = async (digest: Digest): Promise<Bytes | undefined> => {
        while (!ended && draft!.written < storedSize(storedSize(ends.get(digest)!))) {
          await new Promise<void>((resume) => sleepers.push(resume));
        }
        return (await layersIn(await work.read(draft!))).get(digest);
      };
      return {
        onProgress(current) {
          for (const digest of draft ? [] : ends.keys()) {
            if (promised.has(digest)) continue;
            promised.set(
              digest,
              lazy(() => layer(digest)),
            );
            own.add(digest);
          }
          draft = current;
          wake();
        },
        owns: (blob) => own.has(blob.digest),
        end() {
          ended = true;
          wake();
        },
      };
    },
  };
}
