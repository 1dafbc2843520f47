import { lstatSync, readdirSync, renameSync, unlinkSync } from "node:fs";
import { mkdir, rm } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { OcmError } from "../base/errors.ts";
import { statIfPresent } from "../base/files.ts";
import { partialPath } from "../base/partial.ts";

type Move = { from: string; to: string; overLink?: boolean };

/** The renames that bring a tree into an existing folder. A link that is in the way is replaced, never followed. */
function planMerge(source: string, target: string, moves: Move[] = []): Move[] {
  for (const entry of readdirSync(source, { withFileTypes: true })) {
    const [from, to] = [join(source, entry.name), join(target, entry.name)];
    const existing = lstatSync(to, { throwIfNoEntry: false });
    if (!existing || existing.isSymbolicLink()) moves.push({ from, to, overLink: existing !== undefined });
    else if (existing.isDirectory() !== entry.isDirectory())
      throw inTheWay(to, existing.isDirectory() ? "folder" : "file");
    else if (entry.isDirectory()) planMerge(from, to, moves);
    else moves.push({ from, to });
  }
  return moves;
}

function inTheWay(path: string, kind: "file" | "folder"): OcmError {
  return new OcmError(
    "conflict",
    `${path} is a ${kind}, but the download has a ${kind === "file" ? "folder" : "file"} there`,
    {
      details: { try: "move it away, or choose another output" },
    },
  );
}

function merge(source: string, target: string): void {
  for (const { from, to, overLink } of planMerge(source, target)) {
    if (overLink) unlinkSync(to);
    renameSync(from, to);
  }
}

/** Lets `fill` write into a hidden folder on the same file system, and moves the result only once it has succeeded. */
export async function writeFolderAtomic(folder: string, fill: (staging: string) => Promise<void>): Promise<void> {
  const existing = await statIfPresent(folder);
  if (existing && !existing.isDirectory()) throw inTheWay(folder, "file");
  const staging = await partialPath(existing ? folder : dirname(resolve(folder)), "ocm");
  await mkdir(staging, { recursive: true });
  try {
    await fill(staging);
    if (existing) merge(staging, folder);
    else renameSync(staging, resolve(folder));
  } finally {
    await rm(staging, { recursive: true, force: true });
  }
}
