import { OcmError } from "../../../base/errors.ts";
import { downloadImages } from "../../../download/images.ts";
import type { ArchiveFormat } from "../../../oci/store.ts";
import { selectImages } from "../../../repository/image-select.ts";
import { defineCommand } from "../../command.ts";
import { repoFlags, typeFlags } from "../../flags.ts";
import { withProgress } from "../../progress.ts";

function layerNumber(text: string): number {
  if (/^\s*\d+\s*$/.test(text)) return Number(text);
  throw new OcmError("usage", `--layers takes the numbers of layers, counted from 0, not ${JSON.stringify(text)}`);
}

export const command = defineCommand({
  summary: "Write OCI artifacts to disk: whole, as single layers, or as a file system",
  description:
    "By default an artifact becomes an artifact set. Without --outfile, or for several artifacts below it, the path " +
    "is REGISTRY/REPOSITORY; the tags of a repository then share one set, and layers and file systems go to …/TAG.",
  usage: "REFERENCE...",
  arity: [1, Infinity],
  examples: [
    "ocm download artifacts --oci-layout -O app ghcr.io/acme/app:1.0",
    "ocm download artifacts --layers 0 -O chart.tgz ghcr.io/acme/charts/app:1.0",
  ],
  flags: {
    ...repoFlags,
    ...typeFlags,
    outfile: { type: "string", short: "O", value: "PATH", help: "where to write" },
    layers: { type: "list", value: "N,N", help: "write these layers as they are stored; several go to PATH-N" },
    dirtree: { type: "boolean", help: "write the file system that the layers add up to" },
    "oci-layout": { type: "boolean", help: "name the blobs as an OCI image layout does" },
  },
  async run({ args, flags, client, terminal }) {
    const { outfile: output, dirtree, "oci-layout": nested } = flags;
    const layers = flags.layers.map(layerNumber);
    if ([layers.length > 0, dirtree, nested].filter(Boolean).length > 1)
      throw new OcmError("usage", "give only one of --layers, --dirtree and --oci-layout");
    const images = await selectImages(client, args, flags.repo);
    if (images.length === 0) throw new OcmError("not-found", `${args.join(", ")} holds no tagged artifact`);
    const options = { output, format: flags.type as ArchiveFormat | undefined, nested, layers, dirtree };
    const paths = await withProgress("downloading", (onBytes) =>
      downloadImages(client, images, { ...options, onBytes }),
    );
    for (const path of paths) terminal.print(`${path}: downloaded`);
  },
});
