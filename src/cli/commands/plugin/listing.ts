// What `get plugins` and `describe plugins` share.
import type { PluginDescriptor } from "../../../plugin/descriptor.ts";
import { findPlugins, type FoundPlugin, pluginsCalled } from "../../../plugin/find.ts";
import type { Client } from "../../../repository/types.ts";

/** The lists of a descriptor, under the Go CLI's titles. */
const CAPABILITIES = {
  accessMethods: "Access Methods",
  uploaders: "Repository Uploaders",
  downloaders: "Resource Downloaders",
  actions: "Actions",
  valuesets: "Value Sets",
  valueMergeHandlers: "Value Merge Handlers",
  labelMergeSpecifications: "Label Merge Specs",
  commands: "CLI Commands",
  configTypes: "Config Types",
} as const;

export type Capability = keyof typeof CAPABILITIES;

/** The lists that are not empty, each with its title. */
export function capabilitiesOf(descriptor: PluginDescriptor | undefined): { key: Capability; title: string }[] {
  const keys = Object.keys(CAPABILITIES) as Capability[];
  return keys.filter((key) => descriptor?.[key].length).map((key) => ({ key, title: CAPABILITIES[key] }));
}

export function sourceText({ source }: FoundPlugin): string {
  return source ? `${source.component}:${source.version}` : "local";
}

/** The plugins with these names, or all. */
export async function selectPlugins(client: Client, names: readonly string[]): Promise<FoundPlugin[]> {
  const all = await findPlugins(client);
  return names.length === 0 ? all : [...new Set(names.flatMap((name) => pluginsCalled(all, name)))];
}
