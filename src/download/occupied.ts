import { OcmError } from "../base/errors.ts";
import { type ArchiveKind, kindOf, openFiles } from "../oci/archive/files.ts";

/** An earlier download is replaced, but never an archive of another kind, which may be the only copy of its components. */
export async function refuseOtherArchive(path: string, wanted: ArchiveKind, next: string): Promise<void> {
  const files = await openFiles(path).catch(() => undefined);
  const kind = files && (await kindOf(files).finally(() => files.close()));
  if (kind === undefined || kind === wanted) return;
  throw new OcmError("conflict", `${path} is a ${kind} archive, which the download would replace`, {
    details: { try: `name another path, or add to it with ${next}` },
  });
}
