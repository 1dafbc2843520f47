import { OcmError } from "../base/errors.ts";
import { compareText } from "../base/json.ts";
import { closest } from "../base/text.ts";

/** A file, or without `data` a folder. Its path is relative, with `/` between the names. */
export interface FileEntry {
  path: string;
  data?: Uint8Array;
  /** The permission bits. When it is absent in a write, an existing entry keeps its own. */
  mode?: number;
}

/** The files that rules work on. No path leads outside of it. */
export interface FileSystem {
  /** The paths of all files and folders, sorted. */
  list(): Promise<string[]>;
  /** The entry at a path, if there is one. Its `path` is the same for all names of one file. */
  read(path: string): Promise<FileEntry | undefined>;
  /** Writes all entries or none. Missing folders are created. */
  write(entries: readonly FileEntry[]): Promise<void>;
}

/** A path without `.`, `..` and needless slashes. A leading slash means the root of the file system. */
export function innerPath(path: string): string {
  const names: string[] = [];
  for (const name of path.split("/")) {
    if (name === "" || name === ".") continue;
    if (name.includes("\0")) throw new OcmError("invalid", `${JSON.stringify(path)} is not a file name`);
    if (name !== "..") names.push(name);
    else if (names.pop() === undefined) throw leadsOutside(path);
  }
  return names.join("/");
}

export function leadsOutside(path: string): OcmError {
  return new OcmError("invalid", `the path ${JSON.stringify(path)} leads outside of the files that rules may change`);
}

export function kindConflict(path: string): OcmError {
  return new OcmError("conflict", `${path || "."} cannot be both a file and a folder`);
}

/** A file system in memory. It starts with `files`, a table from path to content. */
export function memoryFileSystem(files: Readonly<Record<string, Uint8Array | string>> = {}): FileSystem {
  const stored = new Map<string, FileEntry>([["", { path: "" }]]);
  const store = (entries: readonly FileEntry[]): void => {
    const staged = new Map<string, FileEntry>();
    const stage = ({ path, data, mode }: FileEntry): void => {
      const present = staged.get(path) ?? stored.get(path);
      if (present && !present.data !== !data) throw kindConflict(path);
      if (!present) stage({ path: path.slice(0, Math.max(0, path.lastIndexOf("/"))) });
      staged.set(path, { path, data, mode: mode ?? present?.mode ?? (data ? 0o644 : 0o755) });
    };
    for (const entry of entries) {
      if (entry.path.length > LONGEST_PATH)
        throw new OcmError("limit", `a path is longer than ${LONGEST_PATH} characters`);
      stage({ ...entry, path: innerPath(entry.path) });
    }
    for (const [path, entry] of staged) stored.set(path, entry);
  };
  store(Object.entries(files).map(([path, data]) => ({ path, data: Buffer.from(data) })));
  return {
    list: async () => [...stored.keys()].filter(Boolean).sort(compareText),
    read: async (path) => stored.get(innerPath(path)),
    write: async (entries) => store(entries),
  };
}

const LONGEST_PATH = 4096;

/** All files and folders, sorted by path. */
export async function readEntries(fileSystem: FileSystem): Promise<FileEntry[]> {
  const entries: FileEntry[] = [];
  for (const path of await fileSystem.list()) entries.push((await fileSystem.read(path))!);
  return entries;
}

/** The file at a path. If there is none, the error suggests the one that was probably meant. */
export async function requireEntry(fileSystem: FileSystem, path: string): Promise<FileEntry & { data: Uint8Array }> {
  const entry = await fileSystem.read(innerPath(path));
  if (entry?.data) return { ...entry, data: entry.data };
  if (entry) throw new OcmError("invalid", `${JSON.stringify(path)} is a folder, not a file`);
  const paths = await fileSystem.list();
  const name = `/${path.split("/").at(-1)}`;
  const near = paths.find((candidate) => `/${candidate}`.endsWith(name)) ?? closest(path, paths);
  throw new OcmError("not-found", `there is no file ${JSON.stringify(path)}`, { details: { try: near } });
}

/** The content of the file at a path. */
export async function requireFile(fileSystem: FileSystem, path: string): Promise<Uint8Array> {
  return (await requireEntry(fileSystem, path)).data;
}
