import type { FoundPlugin } from "../../../plugin/find.ts";
import { defineCommand } from "../../command.ts";
import { outputFlags } from "../../flags.ts";
import { type Columns, printListing } from "../../output.ts";
import { capabilitiesOf, type Capability, selectPlugins, sourceText } from "./listing.ts";

const COMMON: Columns<FoundPlugin> = {
  PLUGIN: ({ name }) => name,
  VERSION: ({ plugin }) => plugin?.descriptor.pluginVersion ?? "-",
  SOURCE: sourceText,
  DESCRIPTION: ({ plugin, error }) => plugin?.descriptor.shortDescription ?? `Error: ${error}`,
};

/** The names in one list, each with its versions: `vault[v1,v2]`. */
function namesIn(key: Capability): (row: FoundPlugin) => string {
  return ({ plugin }) => {
    const items: { name: string; version?: string }[] = plugin?.descriptor[key] ?? [];
    const withVersions = (name: string): string => {
      const versions = items.filter((item) => item.name === name && item.version).map((item) => item.version!);
      return versions.length > 0 ? `${name}[${versions.sort().join(",")}]` : name;
    };
    return [...new Set(items.map(({ name }) => name))].sort().map(withVersions).join(",");
  };
}

const NARROW: Columns<FoundPlugin> = {
  ...COMMON,
  CAPABILITIES: ({ plugin }) =>
    capabilitiesOf(plugin?.descriptor)
      .map(({ title }) => title)
      .join(","),
};

const WIDE: Columns<FoundPlugin> = {
  ...COMMON,
  ACCESSMETHODS: namesIn("accessMethods"),
  UPLOADERS: namesIn("uploaders"),
  DOWNLOADERS: namesIn("downloaders"),
  ACTIONS: namesIn("actions"),
};

export const command = defineCommand({
  summary: "List the installed plugins",
  description:
    "Plugins are the executable files in ~/.ocm/plugins, or in the folder that the attribute plugindir names. One that does not work is listed with its error.",
  usage: "[NAME...]",
  arity: [0, Infinity],
  examples: ["ocm get plugins", "ocm -X plugindir=./plugins get plugins demo -o yaml"],
  flags: outputFlags(["wide"]),
  async run({ args, flags, client, terminal }) {
    printListing(terminal, flags, {
      rows: await selectPlugins(client, args),
      columns: flags.output === "wide" ? WIDE : NARROW,
      item: ({ name, plugin, error }) => ({ element: plugin?.written ?? { pluginName: name }, error }),
    });
  },
});
