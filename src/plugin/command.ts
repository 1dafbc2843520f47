import { rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { stringifyJson } from "../base/json.ts";
import { partialPath } from "../base/partial.ts";
import { joinedConfiguration } from "../config/joined.ts";
import { type Caller, pluginOutput } from "./call.ts";
import type { Plugin, PluginDescriptor } from "./descriptor.ts";

export type PluginCommand = PluginDescriptor["commands"][number];

/** Runs a plugin's command on this process's standard input and output. `onMessage` takes its standard error. */
export async function runPluginCommand(
  caller: Caller,
  plugin: Plugin,
  { name, cliconfig }: PluginCommand,
  words: readonly string[],
  onMessage: (line: string) => void,
): Promise<void> {
  const { settings } = caller;
  const file = cliconfig ? await partialPath(tmpdir(), "ocm-cli-config") : undefined;
  try {
    const config = settings.attributes.cliconfig ?? joinedConfiguration(settings);
    if (file) await writeFile(file, stringifyJson(config), { mode: 0o600, flag: "wx" });
    const args = [...(file ? ["--cli-config", file] : []), name, ...words];
    for await (const _ of pluginOutput(caller, plugin, { operation: "command", args, interactive: true, onMessage }));
  } finally {
    if (file) await rm(file, { force: true });
  }
}
