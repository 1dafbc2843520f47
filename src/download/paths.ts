import { lstat } from "node:fs/promises";
import { join, sep } from "node:path";
import { OcmError } from "../base/errors.ts";
import { ifAbsent } from "../base/files.ts";

// Windows reads a backslash as a separator and a colon as a drive or stream, and drops trailing dots and blanks.
const FORBIDDEN = sep === "\\" ? /[\0\\:]|[. ]$/ : /\0/;
const MAX_PATH_LENGTH = 4096;

/** The segments of a path from outside, which is always relative: a leading `/` is dropped, as tar does. */
export function safeSegments(path: string, what: string): string[] {
  if (path.length > MAX_PATH_LENGTH)
    throw new OcmError("limit", `${what} ${path.slice(0, 60)}… is longer than ${MAX_PATH_LENGTH} characters`);
  const segments = path.split("/").filter((segment) => segment !== "" && segment !== ".");
  if (segments.some((segment) => segment === ".." || FORBIDDEN.test(segment)))
    throw new OcmError("invalid", `${what} ${JSON.stringify(path)} would lead outside the output folder`);
  return segments;
}

/** Refuses a path below `folder` that passes through a link, which an earlier download may have left there. */
export async function refuseLinks(folder: string, segments: readonly string[]): Promise<void> {
  let path = folder;
  for (const segment of segments) {
    path = join(path, segment);
    const found = await lstat(path).catch(ifAbsent);
    if (!found) return;
    if (found.isSymbolicLink())
      throw new OcmError("conflict", `${path} is a symbolic link, which a name from a descriptor may not follow`, {
        details: { try: "remove the link, or name the output with -O" },
      });
  }
}
