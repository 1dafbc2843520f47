import { readRange } from "../base/bytes.ts";
import { OcmError } from "../base/errors.ts";
import { fileBytes, statIfPresent } from "../base/files.ts";
import { isGzip } from "../base/gzip.ts";
import { BLOCK, looksLikeTar } from "../base/tar-header.ts";
import { isOccupied } from "../oci/archive/files.ts";
import { isSplit } from "../oci/archive/split.ts";
import type { ArchiveFormat } from "../oci/store.ts";
import type { Client, Repository } from "../repository/types.ts";

/** Whether a path holds a folder, a tar or a tgz, and so no constructor. A pipe is not looked into. */
export async function looksLikeArchive(path: string): Promise<boolean> {
  const stats = await statIfPresent(path);
  if (!stats) return isSplit(path);
  if (!stats.isFile()) return stats.isDirectory();
  const head = await readRange(fileBytes(path, stats.size), 0, BLOCK);
  return isGzip(head) || looksLikeTar(head);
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
