import { createArchive } from "../../../construct/archive.ts";
import type { ArchiveFormat } from "../../../oci/store.ts";
import { defineCommand } from "../../command.ts";
import { typeFlags } from "../../flags.ts";

export const command = defineCommand({
  summary: "create an empty transport archive",
  usage: "PATH",
  arity: [1, 1],
  examples: ["ocm create transportarchive ./ctf", "ocm create transportarchive --force delivery.tgz"],
  flags: { force: { type: "boolean", short: "f", help: "replace an existing archive" }, ...typeFlags },
  async run({ args: [path], flags, client, terminal }) {
    const options = { force: flags.force, format: flags.type as ArchiveFormat | undefined };
    await (await createArchive(client, "CommonTransportFormat", path!, options)).commit();
    terminal.note(`created ${path}`);
  },
});
