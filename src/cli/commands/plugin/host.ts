import { pluginExtensions } from "../../../plugin/index.ts";
import type { Purpose } from "../../../plugin/values.ts";
import type { Command } from "../../command.ts";
import type { Plugins } from "../../client.ts";

/** What plugin executables add to the command. */
export const plugins: Plugins = {
  extensions: pluginExtensions,
  commands: async (client) => (await import("./provided.ts")).providedCommands(client),
  knowsConfigType: async (type, settings) => (await import("./provided.ts")).providesConfigType(type, settings),
};

/** For a command that builds accesses or routing slip entries: the options of the plugins' types. */
export function pluginFlagsFor(purpose: Purpose): Command["pluginFlags"] {
  return async (client) => (await import("./options.ts")).optionFlags(client, purpose);
}
