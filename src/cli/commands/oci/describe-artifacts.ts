import { mapParallel } from "../../../base/concurrency.ts";
import { stringifyJson } from "../../../base/json.ts";
import { type ArtifactInfo, describeArtifact, type LayerInfo, type PartInfo } from "../../../oci/describe.ts";
import { isIndexType } from "../../../oci/manifest.ts";
import { formatImage, selectImages } from "../../../repository/image-select.ts";
import { defineCommand } from "../../command.ts";
import { outputFlag, repoFlags } from "../../flags.ts";
import { isDataMode, printItems } from "../../output.ts";

const indent = (lines: string[]): string[] => lines.map((line) => `  ${line}`);

function layerLines({ description, content, error }: LayerInfo): string[] {
  if (error !== undefined) return [`${description}: ${error}`];
  if (content === undefined) return [description];
  const isFileList = description === "tar file";
  return isFileList
    ? ["tar filesystem:", ...indent(content as string[])]
    : [`${description}: ${stringifyJson(content)}`];
}

function partLines({ type, digest, size, content, error, info }: PartInfo): string[] {
  const lines = [`type:   ${type}`, `digest: ${digest}`, `size:   ${size}`];
  if (content !== undefined) lines.push(`config json: ${stringifyJson(content)}`);
  if (error !== undefined) lines.push(`error:  ${error}`);
  if (info === undefined) return lines;
  return [...lines, ...("digest" in info ? ["resolved artifact:", ...indent(artifactLines(info))] : layerLines(info))];
}

function artifactLines({ type, digest, descriptor, config, layers = [] }: ArtifactInfo): string[] {
  return [
    `type: ${type}`,
    `descriptor: ${stringifyJson(descriptor)}`,
    `digest: ${digest}`,
    ...(config ? ["config:", ...indent(partLines(config))] : []),
    isIndexType(type) ? "manifests:" : "layers:",
    ...layers.flatMap((layer) => partLines(layer).map((line, index) => `${index === 0 ? "-" : " "} ${line}`)),
  ];
}

export const command = defineCommand({
  summary: "Show the manifest, configuration and layers of OCI artifacts",
  usage: "[REFERENCE...]",
  arity: [0, Infinity],
  examples: ["ocm describe artifacts ghcr.io/acme/app:1.0", "ocm describe artifacts --layerfiles -o json ./app.tgz"],
  flags: {
    ...repoFlags,
    output: outputFlag(),
    layerfiles: { type: "boolean", help: "read each layer, and list its files" },
  },
  async run({ args, flags, client, terminal }) {
    const items = await mapParallel(await selectImages(client, args, flags.repo), 4, async (image) => ({
      ref: formatImage(image),
      info: await describeArtifact(image.store, image.root, flags.layerfiles),
    }));
    if (isDataMode(flags.output)) return printItems(terminal, flags.output, items);
    if (items.length === 0) return terminal.note("no elements found");
    terminal.print(items.map(({ ref, info }) => [`artifact: ${ref}`, ...artifactLines(info)].join("\n")).join("\n\n"));
  },
});
