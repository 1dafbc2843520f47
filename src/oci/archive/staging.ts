import type { Bytes } from "../../base/bytes.ts";
import type { Chunks } from "../../base/content.ts";
import type { Digest } from "../../base/digest.ts";
import type { Filter } from "../../base/filters.ts";
import type { Region } from "./work.ts";

/** A blob on its way into an archive. */
export interface Incoming {
  chunks: Chunks;
  /** They turn the chunks into the blob. One that has any is compressed, and of known size. */
  filters: readonly Filter[];
  size?: number;
  /** A name of the final length. The real one is known only once all chunks have passed. */
  provisionalName: string;
  /** Is given what a digest filter has found. */
  finish(digest: Digest | undefined): { name: string; size: number };
  /** Is told where the data goes, and gives the function to tell how much is there. */
  begin(region: Region): (written: number) => void;
}

/** What an archive holds after a commit. */
export interface Contents {
  /** The index and its like. The first one decides what the archive is, and is made visible last. */
  head: readonly (readonly [name: string, data: Uint8Array])[];
  /** The names of the staged blobs that belong to it. */
  staged: readonly string[];
  /** The names of the files that stay from before. All others go. */
  kept: readonly string[];
  readKept(name: string): Promise<Bytes>;
}

/** The part of writing that differs between a directory and a single file. It serves for one commit. */
export interface Staging {
  stage(incoming: Incoming): Promise<void>;
  /** Syncs the data, then makes it visible at `path` in one step. */
  publish(path: string, contents: Contents): Promise<void>;
  close(): Promise<void>;
}
