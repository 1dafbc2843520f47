import { readdir, stat } from "node:fs/promises";
import { join, relative } from "node:path";
import { withScratchFolder } from "../access/scratch.ts";
import { readAll } from "../base/content.ts";
import { OcmError } from "../base/errors.ts";
import { fileContent } from "../base/files.ts";
import type { Log } from "../base/log.ts";
import { formatBytes } from "../base/text.ts";
import { openChecked } from "../download/checked.ts";
import { decompressIfPacked } from "../download/decompress.ts";
import { downloadResource } from "../download/index.ts";
import { describeElement } from "../model/identity.ts";
import type { Resource } from "../model/types.ts";
import { asContent } from "../repository/artifact.ts";
import type { Client, ComponentVersion } from "../repository/types.ts";
import { type FileSystem, memoryFileSystem, readEntries } from "./file-system.ts";
import { folderFileSystem } from "./folder.ts";
import { LOCALIZE_LIMITS } from "./limits.ts";
import { readTree } from "./tar-tree.ts";
import { warn } from "./warn.ts";

/** A resource, and the version that holds it. */
export type Located = { version: ComponentVersion; resource: Resource };

export function describeResource({ resource }: Located): string {
  return `the resource ${describeElement(resource)}`;
}

/** The bytes of a resource with rules or a library: checked against its digest, and decompressed. */
export async function readResource(client: Client, located: Located): Promise<Uint8Array> {
  const { version, resource } = located;
  const what = describeResource(located);
  const artifact = await openChecked(client, version, resource);
  return readAll(decompressIfPacked((await asContent(artifact)).open(), what), LOCALIZE_LIMITS.rulesBytes, what);
}

/**
 * The files of a template, in memory. Its download handler may give a folder or a tar, packed or not; anything else fails with
 * the code `unsupported`. Handlers write to a path, so the files pass through a private temporary folder.
 */
export async function loadTemplate(client: Client, located: Located): Promise<FileSystem> {
  const what = describeResource(located);
  return withScratchFolder(client, "ocm-template", async (scratch) => {
    const path = await downloadResource(client, located.version, located.resource, join(scratch, "template"), {
      handlers: true,
    });
    if ((await stat(path)).isDirectory()) return readFolder(path, what, client.log);
    return readTree(decompressIfPacked((await fileContent(path)).open(), what), what, client.log);
  });
}

async function readFolder(folder: string, what: string, log: Log): Promise<FileSystem> {
  const { treeBytes, treeEntries } = LOCALIZE_LIMITS;
  let [count, size] = [0, 0];
  for (const pending = [folder]; pending.length > 0;) {
    const parent = pending.pop()!;
    for (const child of await readdir(parent, { withFileTypes: true })) {
      const path = join(parent, child.name);
      if (child.isDirectory()) pending.push(path);
      else if (child.isFile()) size += (await stat(path)).size;
      else warn(log, `${what}: the link ${relative(folder, path)} is left out`);
      if (++count > treeEntries || size > treeBytes)
        throw new OcmError("limit", `${what} has more than ${treeEntries} files or ${formatBytes(treeBytes)}`);
    }
  }
  const tree = memoryFileSystem();
  await tree.write(await readEntries(folderFileSystem(folder)));
  return tree;
}
