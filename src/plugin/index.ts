import type { Client, Extensions } from "../repository/types.ts";
import { executablesOf } from "./folder.ts";

/** The table entries of the plugin executables. Pass it to `createClient` as `plugins`, with settings from `loadSettings`. */
export async function pluginExtensions(client: Client): Promise<Extensions> {
  if (executablesOf(client.settings).length === 0) return {};
  return (await import("./extensions.ts")).extensionsOf(client);
}
