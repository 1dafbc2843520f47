import { resolve } from "node:path";
import { bytesContent, type Content, OCTET_STREAM, streamContent } from "../../base/content.ts";
import { fileContent } from "../../base/files.ts";
import { gzipChunks } from "../../base/gzip.ts";
import { type Json, stringifyJson } from "../../base/json.ts";
import { parseYaml, stringifyYaml } from "../../base/yaml.ts";
import type { Artifact, InputContext } from "../../repository/types.ts";
import type { Input } from "./schema.ts";

/** Applies an input's `compress` and `mediaType`. `defaults` are the media types without and with compression. */
export function blobFrom(
  content: Content,
  input: { compress?: boolean; mediaType?: string },
  defaults: [plain: string, compressed: string] = [OCTET_STREAM, "application/gzip"],
): Artifact {
  const mediaType = input.mediaType || defaults[input.compress ? 1 : 0];
  return {
    kind: "blob",
    content: input.compress ? streamContent(mediaType, () => gzipChunks(content.open())) : { ...content, mediaType },
  };
}

export async function fileInput(input: Input<"file">, { folder }: InputContext): Promise<Artifact> {
  return blobFrom(await fileContent(resolve(folder, input.path)), input);
}

export async function binaryInput(input: Input<"binary">): Promise<Artifact> {
  const { data } = input;
  return blobFrom(bytesContent(data.startsWith("!") ? data.slice(1) : Buffer.from(data, "base64")), input);
}

function textOf({ text, json, formattedJson, yaml }: Input<"utf8">): string {
  if (text !== undefined) return text;
  const given = json ?? formattedJson ?? yaml;
  const value = typeof given === "string" ? parseYaml(given, "the value's text", { yaml11: true }) : (given as Json);
  if (yaml !== undefined) return stringifyYaml(value);
  return stringifyJson(value, { sortKeys: true, escapeHtml: true, indent: json === undefined ? 2 : 0 });
}

export async function utf8Input(input: Input<"utf8">): Promise<Artifact> {
  return blobFrom(bytesContent(textOf(input)), input);
}
