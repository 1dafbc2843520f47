import { type Chunks, readAll } from "../base/content.ts";
import { about, hasCode, OcmError } from "../base/errors.ts";
import { peek } from "../base/gzip.ts";
import { type Log, silent } from "../base/log.ts";
import { BLOCK } from "../base/tar-header.ts";
import { fileEntry, readTar, writeTar } from "../base/tar.ts";
import { formatBytes } from "../base/text.ts";
import { innerPath, type FileEntry, type FileSystem, memoryFileSystem, readEntries } from "./file-system.ts";
import { LOCALIZE_LIMITS } from "./limits.ts";
import { warn } from "./warn.ts";

const APPLE_DOUBLE = Buffer.from([0, 5, 22, 7]);

/**
 * Reads a plain tar into memory. A hard link becomes a copy; symbolic links are left out, with a warning.
 * What is no tar at all fails with the code `unsupported`.
 */
export async function readTree(chunks: Chunks, what: string, log: Log = silent): Promise<FileSystem> {
  const notATar = (cause?: unknown): OcmError => new OcmError("unsupported", `${what} is not a tar archive`, { cause });
  const peeked = await peek(chunks, BLOCK);
  if (peeked.head.length < BLOCK) throw notATar();
  const tree = memoryFileSystem();
  const { treeBytes, treeEntries } = LOCALIZE_LIMITS;
  let [count, size] = [0, 0];
  try {
    for await (const { name, type, mode, linkName, ...entry } of readTar(peeked.chunks, what)) {
      if (++count > treeEntries) throw new OcmError("limit", `it has more than ${treeEntries} entries`);
      const linked = type === "link" ? (await tree.read(linkName ?? ""))?.data : undefined;
      if ((size += linked?.length ?? entry.size) > treeBytes)
        throw new OcmError("limit", `its files are larger than the limit of ${formatBytes(treeBytes)}`);
      const data = type === "file" ? await readAll(entry.body, treeBytes, name) : linked;
      const found = { path: innerPath(name), data, mode: mode & 0o777 };
      if (!data && type !== "directory") warn(log, `${what}: the link ${name} is left out`);
      else if (!isMacMetadata(found)) await tree.write([found]);
    }
  } catch (error) {
    if (count > 0) throw about(what, error);
    throw hasCode(error, "invalid") ? notATar(error) : error;
  }
  return tree;
}

/** The tar of macOS adds `._NAME` for each file. Kubernetes tools would take `._app.yaml` for a manifest. */
function isMacMetadata({ path, data }: FileEntry): boolean {
  return /(^|\/)\._[^/]*$/.test(path) && data !== undefined && APPLE_DOUBLE.equals(data.subarray(0, 4));
}

/** A plain tar that depends on nothing but paths, modes and contents. */
export async function* writeTree(fileSystem: FileSystem): Chunks {
  const entries = await readEntries(fileSystem);
  yield* writeTar(
    entries.map(({ path, data, mode }) =>
      data ? fileEntry(path, data, mode) : { name: path, type: "directory", mode },
    ),
  );
}
