import { join } from "node:path";
import { OcmError } from "../base/errors.ts";
import { statIfPresent } from "../base/files.ts";
import { isOccupied } from "../oci/archive/files.ts";
import type { ArchiveFormat } from "../oci/store.ts";
import type { Client, ComponentVersion } from "../repository/types.ts";
import { planTransfer } from "../transfer/plan.ts";
import { runTransfer } from "../transfer/run.ts";
import { refuseOtherArchive } from "./occupied.ts";
import { refuseLinks, safeSegments } from "./paths.ts";

/** The folder that stands for a repository: a registry's host and path, or an archive if that is a folder. */
async function folderOf({ repository: { spec } }: ComponentVersion): Promise<string> {
  if (spec.type === "OCIRegistry") {
    const host = spec.baseUrl.replace(/^\w+:\/\//, "");
    return join(process.platform === "win32" ? host.replace(":", "_") : host, spec.subPath ?? "");
  }
  return "filePath" in spec && (await statIfPresent(spec.filePath))?.isDirectory() ? spec.filePath : ".";
}

/** `FOLDER/COMPONENT/VERSION`, with the ending of the format. By default the repository gives the folder. */
export async function versionPath(
  version: ComponentVersion,
  folder?: string,
  format: ArchiveFormat = "directory",
): Promise<string> {
  const { descriptor } = version;
  const ending = format === "directory" ? "" : `.${format}`;
  const segments = safeSegments(`${descriptor.name}/${descriptor.version}${ending}`, "the component");
  const base = folder ?? (await folderOf(version));
  await refuseLinks(base, segments);
  return join(base, ...segments);
}

/** Writes a version as a new component archive, with its local blobs. External resources and references stay as they are. */
export async function downloadVersion(
  client: Client,
  version: ComponentVersion,
  path: string,
  { format, onBytes }: { format?: ArchiveFormat; onBytes?: (count: number) => void } = {},
): Promise<void> {
  if ((await statIfPresent(path))?.isDirectory() && (await isOccupied(path)))
    throw new OcmError("conflict", `the folder ${path} is not empty`, {
      details: { try: "remove it, or choose another with -O" },
    });
  await refuseOtherArchive(path, "ComponentArchive", "ocm transfer componentversions");
  const archive = await client.openRepository(
    { type: "ComponentArchive", filePath: path },
    { write: true, create: true, empty: true, format },
  );
  const plan = await planTransfer(client, [version], archive, { disableUploads: true });
  const { versions } = await runTransfer(plan, {
    commit: false,
    onEvent: (event) => event.type === "bytes" && onBytes?.(event.count),
  });
  if (versions[0]?.error) throw versions[0].error;
  await archive.commit();
}
