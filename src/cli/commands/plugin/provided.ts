// The commands and configuration types that plugins provide.
import { silent } from "../../../base/log.ts";
import type { Settings } from "../../../config/settings.ts";
import { type PluginCommand, runPluginCommand } from "../../../plugin/command.ts";
import { findType, type Plugin } from "../../../plugin/descriptor.ts";
import { workingPlugins } from "../../../plugin/find.ts";
import type { Client } from "../../../repository/types.ts";
import { type CommandEntry, defineCommand } from "../../command.ts";

function entryFor(plugin: Plugin, provided: PluginCommand): CommandEntry {
  const { name, verb, objectName, short, usage } = provided;
  const command = defineCommand({
    summary: short,
    usage,
    arity: [0, Infinity],
    examples: [],
    flags: {},
    verbatim: true,
    run: ({ args, client, terminal }) =>
      runPluginCommand(client, plugin, provided, args, (line) => terminal.note(line)),
  });
  return { ...(verb ? { verb, kind: objectName || name } : { verb: name }), load: async () => ({ command }) };
}

export async function providedCommands(client: Client): Promise<CommandEntry[]> {
  return (await workingPlugins(client)).flatMap((plugin) =>
    plugin.descriptor.commands.map((command) => entryFor(plugin, command)),
  );
}

export async function providesConfigType(type: string, settings: Settings): Promise<boolean> {
  const plugins = await workingPlugins({ settings, log: silent, signal: new AbortController().signal });
  return plugins.some(({ descriptor }) => findType(descriptor.configTypes, type));
}
