import * as v from "valibot";
import { cached } from "../base/concurrency.ts";
import { type Content, measure, verified } from "../base/content.ts";
import { OcmError } from "../base/errors.ts";
import type { JsonObject } from "../base/json.ts";
import type { Credentials } from "../config/settings.ts";
import { AUTOMATIC_PRIORITY } from "../download/registrations.ts";
import type { Access } from "../model/types.ts";
import type { RepositorySpec } from "../oci/store.ts";
import { asContent, mediaTypeOf } from "../repository/artifact.ts";
import type { Client, Registration, Uploader } from "../repository/types.ts";
import { anyObject, askPlugin, consumerId, credentialsFor, handOver, jsonArgument } from "./call.ts";
import type { Plugin } from "./descriptor.ts";
import { fitting, handlerEntries, handlerName } from "./handlers.ts";

function accessIn(answer: JsonObject): Access | undefined {
  if (Object.keys(answer).length === 0) return undefined;
  if (typeof answer.type === "string" && answer.type !== "") return answer as Access;
  throw new OcmError("invalid", "its answer is not an access: it has no type");
}

/** Plugins are told the digest before they get the content, so content that has none is read twice. */
async function withDigest(content: Content): Promise<Content> {
  return content.digest ? content : verified(content, await measure(content), "the content");
}

export function uploadersOf(plugin: Plugin): [string, Uploader][] {
  const validated = new Map<string, Promise<Credentials | undefined>>();
  const validate = (client: Client, args: string[]): Promise<Credentials | undefined> =>
    cached(validated, args.join(" "), async () => {
      const info = await askPlugin(client, plugin, { operation: "upload validate", args }, v.object({ consumerId }));
      return credentialsFor(client, info.consumerId);
    });

  return handlerEntries(plugin, plugin.descriptor.uploaders, (candidates): Uploader => async (artifact, context) => {
    const { client, config, artifactType, target } = context;
    const uploader = fitting(candidates, artifactType, mediaTypeOf(artifact));
    if (!uploader) return undefined;
    const args = [uploader.name, jsonArgument(config ?? target.spec)];
    // Plugins expect to validate only their own kinds of target, not a repository's specification.
    const credentials = config == null ? undefined : await validate(client, args);
    const content = await withDigest(await asContent(artifact));
    const flags = { hint: artifact.hint, mediaType: content.mediaType, artifactType, digest: content.digest };
    const call = { operation: "upload put", args, credentials, flags, input: content.open() };
    return handOver(client, plugin, call, anyObject, accessIn);
  });
}

/** The uploaders whose constraints name a media type and this kind of target. */
export function uploadRegistrationsOf(plugin: Plugin, target: RepositorySpec): Registration[] {
  const context = target.type === "ComponentArchive" ? "ocm" : "oci";
  return plugin.descriptor.uploaders.flatMap((uploader) =>
    uploader.constraints
      .filter((key) => key.mediaType && key.repositoryType === target.type && key.contextType.split(".")[0] === context)
      .map(({ artifactType, mediaType }) => ({
        name: handlerName(plugin, uploader),
        artifactType,
        mediaType,
        priority: AUTOMATIC_PRIORITY,
      })),
  );
}
