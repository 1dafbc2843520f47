import { basename, resolve } from "node:path";
import { streamContent } from "../../base/content.ts";
import { type TarEntry, writeTar } from "../../base/tar.ts";
import { workFolderOf } from "../../oci/archive/work.ts";
import type { Artifact, InputContext } from "../../repository/types.ts";
import { folderEntries, type FolderOptions } from "../folder.ts";
import { compileGlob } from "../glob.ts";
import { blobFrom } from "./blob.ts";
import type { Input } from "./schema.ts";

/** `archive` is the absolute path of the archive that is being written, if the target is one. */
export type FolderContext = InputContext & { archive?: string };

/** Lists an input's folder. It may hold the archive itself, as with `path: .`, and that is never packed. */
export function inputEntries(root: string, options: FolderOptions, { client, archive }: FolderContext): TarEntry[] {
  const own = archive === undefined ? [] : [archive, workFolderOf(archive, false), workFolderOf(archive, true)];
  return folderEntries(root, {
    ...options,
    include: (relative, entry) => !own.includes(entry.path) && options.include!(relative, entry),
    onSkip: (path) =>
      client.log({ level: "warn", realm: "ocm/construct", message: `${path} is not packed: it is no file or folder` }),
  });
}

export async function dirInput(input: Input<"dir">, context: FolderContext): Promise<Artifact> {
  const root = resolve(context.folder, input.path);
  const top = input.preserveDir ? basename(root) : undefined;
  const compile = (patterns: string[] = []): ((path: string) => boolean)[] =>
    patterns.map((pattern) => compileGlob(pattern.replace(/^\.\//, "")));
  const [includes, excludes] = [compile(input.includeFiles), compile(input.excludeFiles)];
  const include = (relative: string): boolean => {
    // With `preserveDir`, the Go CLI matches the path with a leading slash.
    const matches = (test: (path: string) => boolean): boolean =>
      test(relative) || (top !== undefined && test(`/${relative}`));
    return !excludes.some(matches) && (includes.length === 0 || includes.some(matches));
  };
  const entries = inputEntries(root, { top, followSymlinks: input.followSymlinks, include }, context);
  return blobFrom(
    streamContent("", () => writeTar(entries)),
    input,
    ["application/x-tar", "application/x-tgz"],
  );
}
