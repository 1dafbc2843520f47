import { basename, dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import * as v from "valibot";
import { OcmError } from "../base/errors.ts";
import { statIfPresent } from "../base/files.ts";
import { type Json, sameJson } from "../base/json.ts";
import { parseYaml } from "../base/yaml.ts";
import { AUTOMATIC_PRIORITY } from "../download/registrations.ts";
import { writeFolderAtomic } from "../download/staging.ts";
import { asContent, mediaTypeOf } from "../repository/artifact.ts";
import type { DownloadHandler, Registration } from "../repository/types.ts";
import { handOver, jsonArgument } from "./call.ts";
import { type Plugin, type PluginDescriptor, text } from "./descriptor.ts";
import { fitting, handlerEntries, handlerName } from "./handlers.ts";

type Downloader = PluginDescriptor["downloaders"][number];

const outcome = v.object({ path: text, error: text });

function pathIn({ path, error }: v.InferOutput<typeof outcome>): string | undefined {
  if (error) throw new OcmError("failed", error);
  return path || undefined;
}

/** The value of `--config`, once it is known to fit the downloader's scheme. */
async function checkedConfig(
  name: string,
  { configScheme }: Downloader,
  config: Json | undefined,
): Promise<string | undefined> {
  // The Go CLI's flag cannot be written without a configuration, so scripts give an empty one.
  if (config == null || (!configScheme && sameJson(config, {}))) return undefined;
  if (!configScheme) throw new OcmError("invalid", `the download handler ${name} takes no configuration`);
  if (configScheme !== "any") {
    const { checkSchema } = await import("../localize/json-schema.ts");
    await checkSchema(parseYaml(configScheme, `the configScheme of ${name}`), config, `the configuration of ${name}`);
  }
  return jsonArgument(config);
}

/** Has `write` work in a hidden folder, so that nothing shows at `path` before it has succeeded. Gives where the result is then. */
async function staged(path: string, write: (path: string) => Promise<string | undefined>): Promise<string | undefined> {
  const existing = await statIfPresent(path);
  if (existing && !existing.isFile() && !existing.isDirectory()) return write(resolve(path));
  const [folder, name] = existing?.isDirectory() ? [path, ""] : [dirname(path), basename(path)];
  let result: string | undefined;
  await writeFolderAtomic(folder, async (staging) => {
    result = await write(resolve(staging, name));
    if (result === undefined) return;
    if (!(await statIfPresent(result)))
      throw new OcmError("failed", "the plugin reported a path that it has not written");
    const inside = relative(staging, result);
    if (inside.split(sep)[0] !== ".." && !isAbsolute(inside)) result = join(folder, inside);
  });
  return result;
}

export function downloadHandlersOf(plugin: Plugin): [string, DownloadHandler][] {
  return handlerEntries(
    plugin,
    plugin.descriptor.downloaders,
    (candidates): DownloadHandler =>
      async (artifact, context) => {
        const { client, resource } = context;
        const accepted = candidates.map((one) => ({
          ...one,
          constraints: one.constraints.length > 0 ? [...one.constraints, ...one.autoRegistration] : [],
        }));
        const downloader = fitting(accepted, resource.type, mediaTypeOf(artifact));
        if (!downloader) return undefined;
        const config = await checkedConfig(handlerName(plugin, downloader), downloader, context.config);
        const content = await asContent(artifact);
        const flags = { mediaType: content.mediaType, artifactType: resource.type, config };
        return staged(context.path, (path) => {
          const call = { operation: "download", args: [downloader.name, path], flags, input: content.open() };
          return handOver(client, plugin, call, outcome, pathIn);
        });
      },
  );
}

export function downloadRegistrationsOf(plugin: Plugin): Registration[] {
  return plugin.descriptor.downloaders.flatMap((downloader) =>
    downloader.autoRegistration
      .filter(({ artifactType, mediaType }) => artifactType || mediaType)
      .map((key) => ({ ...key, name: handlerName(plugin, downloader), priority: key.priority || AUTOMATIC_PRIORITY })),
  );
}
