import { readdir } from "node:fs/promises";
import { readRange } from "../base/bytes.ts";
import { OcmError } from "../base/errors.ts";
import { fileBytes, statIfPresent } from "../base/files.ts";
import { isGzip } from "../base/gzip.ts";
import { WORK_FOLDER } from "../oci/archive/work.ts";
import type { ArchiveFormat } from "../oci/store.ts";
import type { Client, Repository } from "../repository/types.ts";

const TAR_MAGIC = { offset: 257, text: "ustar" };

/** Whether a path holds a folder, a tar or a tgz, and so no constructor. A pipe is not looked into. */
export async function looksLikeArchive(path: string): Promise<boolean> {
  const stats = await statIfPresent(path);
  if (!stats?.isFile()) return stats?.isDirectory() ?? false;
  const head = await readRange(fileBytes(path, stats.size), 0, TAR_MAGIC.offset + TAR_MAGIC.text.length);
  return isGzip(head) || head.toString("latin1", TAR_MAGIC.offset) === TAR_MAGIC.text;
}

async function isOccupied(path: string): Promise<boolean> {
  const stats = await statIfPresent(path);
  if (!stats?.isDirectory()) return (stats?.size ?? 0) > 0;
  return (await readdir(path)).some((name) => name !== WORK_FOLDER);
}

/** Opens a new, empty archive for writing. With `force` it replaces an existing one, once it is committed. */
export async function createArchive(
  client: Client,
  type: "CommonTransportFormat" | "ComponentArchive",
  path: string,
  options: { format?: ArchiveFormat; force?: boolean },
): Promise<Repository> {
  const refuseExisting = async (): Promise<void> => {
    if (!options.force && (await isOccupied(path)))
      throw new OcmError("conflict", `${path} exists already`, { details: { try: "--force, to replace it" } });
  };
  await refuseExisting();
  const open = { write: true, create: true, empty: true, format: options.format };
  const repository = await client.openRepository({ type, filePath: path }, open);
  // Another command may have made it while this one waited for the lock.
  await refuseExisting();
  return repository;
}
