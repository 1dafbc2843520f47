import { about, describeError, isAbort, OcmError } from "../../../base/errors.ts";
import { downloadVersion, versionPath } from "../../../download/versions.ts";
import { versionKey } from "../../../model/identity.ts";
import type { ArchiveFormat } from "../../../oci/store.ts";
import { defineCommand } from "../../command.ts";
import { repoFlags, typeFlags, versionsFrom } from "../../flags.ts";
import { withProgress } from "../../progress.ts";

export const command = defineCommand({
  summary: "Write component versions as component archives",
  description:
    "An archive holds one descriptor and its local blobs; external resources and referenced versions stay where " +
    "they are. Several versions go to COMPONENT/VERSION below the -O folder. Without -O, that folder is named after the repository.",
  usage: "REFERENCE...",
  arity: [0, Infinity],
  examples: ["ocm download componentversions -O app.tgz ghcr.io/acme//acme.org/app:1.0.0"],
  flags: {
    ...repoFlags,
    ...typeFlags,
    outfile: { type: "string", short: "O", value: "PATH", help: "the archive to write, or the folder for several" },
  },
  async run({ args, flags, client, terminal }) {
    const format = flags.type as ArchiveFormat | undefined;
    if (flags.outfile === "-") throw new OcmError("usage", "a component archive cannot be written to standard output");
    const versions = await versionsFrom(client, args, flags);
    if (versions.length === 0) terminal.note("no component versions found");
    let failed = 0;
    for (const version of versions) {
      const key = versionKey(version.descriptor);
      try {
        const path = (versions.length === 1 && flags.outfile) || (await versionPath(version, flags.outfile, format));
        await withProgress(key, (onBytes) => downloadVersion(client, version, path, { format, onBytes }));
        terminal.print(`${path}: downloaded`);
      } catch (cause) {
        const error = about(`cannot download ${key}`, cause);
        if (isAbort(error) || versions.length === 1) throw error;
        terminal.note(`Error: ${describeError(error)}`);
        failed++;
      }
    }
    if (failed > 0) throw new OcmError("failed", `${failed} of ${versions.length} versions were not downloaded`);
  },
});
