import { randomUUID } from "node:crypto";
import { mkdir, readdir, rename, rm } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { OcmError } from "../base/errors.ts";
import { statIfPresent } from "../base/files.ts";
import { entryAt } from "./paths.ts";

type Move = { from: string; to: string };

/** The renames that bring a tree into an existing folder. A link that is in the way is replaced, never followed. */
async function planMerge(source: string, target: string, moves: Move[] = []): Promise<Move[]> {
  for (const entry of await readdir(source, { withFileTypes: true })) {
    const [from, to] = [join(source, entry.name), join(target, entry.name)];
    const existing = await entryAt(to);
    if (existing?.isDirectory() && entry.isDirectory()) await planMerge(from, to, moves);
    else if (!existing || existing.isSymbolicLink() || existing.isDirectory() === entry.isDirectory())
      moves.push({ from, to });
    else throw inTheWay(to, existing.isDirectory() ? "folder" : "file");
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

async function merge(source: string, target: string): Promise<void> {
  for (const { from, to } of await planMerge(source, target)) {
    if ((await entryAt(to))?.isSymbolicLink()) await rm(to);
    await rename(from, to);
  }
}

/** Lets `fill` write into a hidden folder on the same file system, and moves the result only once it has succeeded. */
export async function writeFolderAtomic(folder: string, fill: (staging: string) => Promise<void>): Promise<void> {
  const existing = await statIfPresent(folder);
  if (existing && !existing.isDirectory()) throw inTheWay(folder, "file");
  const staging = join(existing ? folder : dirname(resolve(folder)), `.ocm.${randomUUID().slice(0, 8)}.partial`);
  await mkdir(staging, { recursive: true });
  try {
    await fill(staging);
    await (existing ? merge(staging, folder) : rename(staging, resolve(folder)));
  } finally {
    await rm(staging, { recursive: true, force: true });
  }
}
