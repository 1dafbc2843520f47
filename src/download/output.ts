import { basename, dirname } from "node:path";
import type { Chunks } from "../base/content.ts";
import { OcmError } from "../base/errors.ts";
import { writeFileAtomic } from "../base/files.ts";
import type { Artifact, DownloadContext } from "../repository/types.ts";
import { refuseLinks } from "./paths.ts";

/** Takes the bytes of a download in place of a file. */
export type Sink = (chunks: Chunks) => Promise<void>;

/** What the built-in handlers know beyond the others. */
export interface HandlerContext extends DownloadContext {
  sink?: Sink;
  /** The user gave no output, so `path` comes from the descriptor. */
  unnamed?: boolean;
}

export type Handler = (artifact: Artifact, context: HandlerContext) => Promise<string | undefined>;

/** Writes a handler's one file, by default at the path that was asked for, and gives its path. */
export async function saveFile(
  context: HandlerContext,
  chunks: Chunks,
  { path = context.path, mode }: { path?: string; mode?: number } = {},
): Promise<string> {
  if (path !== context.path && !context.sink) await refuseLinks(dirname(path), [basename(path)]);
  await (context.sink ? context.sink(chunks) : writeFileAtomic(path, chunks, { mode }));
  return path;
}

/** The path for a handler that writes a folder. */
export function outputFolder(context: HandlerContext): string {
  if (!context.sink) return context.path;
  throw new OcmError("usage", "a folder cannot be written to standard output", {
    details: { try: "name a folder with -O, or leave out --download-handlers to get the archive" },
  });
}
