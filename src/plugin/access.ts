import * as v from "valibot";
import { OCTET_STREAM, streamContent } from "../base/content.ts";
import type { AccessMethod } from "../repository/types.ts";
import { askPlugin, consumerId, credentialsFor, jsonArgument, pluginOutput } from "./call.ts";
import { type Plugin, text, typeName } from "./descriptor.ts";

const validation = v.object({ mediaType: text, hint: text, consumerId });

/** The plugin's access methods by type. `validate` runs when an access is opened, and `get` for each read. */
export function accessMethodsOf(plugin: Plugin): [string, AccessMethod][] {
  const method: AccessMethod = async (access, { client }) => {
    const args = [jsonArgument(access)];
    const info = await askPlugin(client, plugin, { operation: "accessmethod validate", args }, validation);
    const call = { operation: "accessmethod get", args, credentials: await credentialsFor(client, info.consumerId) };
    const content = streamContent(info.mediaType || OCTET_STREAM, () => pluginOutput(client, plugin, call));
    return { kind: "blob", content, hint: info.hint || undefined };
  };
  return plugin.descriptor.accessMethods.map((type) => [typeName(type), method]);
}
