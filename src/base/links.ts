import { readlinkSync, realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { orNothing } from "./errors.ts";

/** Where the system gives up too. It ends a circle of links. */
const MAX_LINKS = 40;

/** The absolute path with every link followed. Unlike `realpath`, it is the same before and after the file is made. */
export function realPathOf(path: string, linksLeft = MAX_LINKS): string {
  const real = orNothing(() => realpathSync.native(path));
  if (real !== undefined) return real;
  const absolute = resolve(path);
  if (dirname(absolute) === absolute) return absolute;
  const folder = realPathOf(dirname(absolute), linksLeft);
  const target = linksLeft > 0 ? orNothing(() => readlinkSync(absolute)) : undefined;
  return target === undefined ? join(folder, basename(absolute)) : realPathOf(resolve(folder, target), linksLeft - 1);
}

/** What a link leads to, even if that is absent. Any other path stays as it was written. */
export function followLink(path: string): string {
  return orNothing(() => readlinkSync(path)) === undefined ? path : realPathOf(path);
}

/** A configured path, with a leading `~` replaced by the home folder. */
export function expandHome(path: string, home: string | undefined): string {
  return home !== undefined && /^~($|[\\/])/.test(path) ? join(home, path.slice(1)) : path;
}
