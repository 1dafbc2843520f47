import { isObject, stringifyJson } from "../../../base/json.ts";
import { type PluginDescriptor, typeName } from "../../../plugin/descriptor.ts";
import type { FoundPlugin } from "../../../plugin/find.ts";
import { defineCommand } from "../../command.ts";
import { alignColumns } from "../../output.ts";
import { capabilitiesOf, type Capability, selectPlugins, sourceText } from "./listing.ts";

/** Descriptors are written for the Go CLI's manual, with a little HTML. */
function indented(text: string, margin: string): string[] {
  const plain = text
    .replace(/<\/?(code|pre|CMD)>/g, "")
    .replaceAll("&lt;", "<")
    .trim();
  return plain === "" ? [] : plain.split("\n").map((line) => (margin + line).trimEnd());
}

/** An option, a constraint or a word, on one line. */
function inline(value: unknown): string {
  if (!isObject(value)) return typeof value === "string" ? value : stringifyJson(value);
  const { name, ...fields } = value;
  const parts = Object.entries(fields)
    .filter(([, field]) => field)
    .map(([key, field]) => `${key}: ${inline(field)}`);
  return [...(typeof name === "string" ? [`--${name}`] : []), ...parts].join(", ");
}

function fieldLines([key, value]: [string, unknown]): string[] {
  if (Array.isArray(value))
    return value.length === 0 ? [] : [`  ${key}:`, ...value.map((item) => `  - ${inline(item)}`)];
  const lines = value ? indented(typeof value === "string" ? value : stringifyJson(value), "    ") : [];
  if (lines.length === 0) return [];
  return lines.length === 1 ? [`  ${key}: ${lines[0]!.trim()}`] : [`  ${key}:`, ...lines];
}

function itemLines(item: PluginDescriptor[Capability][number]): string[] {
  const { name, version, description, ...fields } = { version: "", ...item };
  return [
    `- Name: ${typeName({ name, version })}`,
    ...indented(description, "    "),
    ...Object.entries(fields).flatMap(fieldLines),
  ];
}

function describe(found: FoundPlugin): string[] {
  const descriptor = found.plugin?.descriptor;
  const capabilities = capabilitiesOf(descriptor);
  const head = alignColumns([
    ["Plugin Name:", found.name],
    ["Plugin Version:", descriptor?.pluginVersion ?? "-"],
    ["Path:", found.path],
    ["Status:", found.error ?? "valid"],
    ["Source:", sourceText(found)],
    ["Capabilities:", capabilities.map(({ title }) => title).join(", ") || "none"],
  ]);
  if (!descriptor) return head;
  return [
    ...head,
    "Description:",
    ...indented(descriptor.description || descriptor.shortDescription, "    "),
    ...capabilities.flatMap(({ key, title }) => ["", `${title}:`, ...descriptor[key].flatMap(itemLines)]),
  ];
}

export const command = defineCommand({
  summary: "Show what plugins provide, with their options and constraints",
  usage: "[NAME...]",
  arity: [0, Infinity],
  examples: ["ocm describe plugins", "ocm describe plugins demo"],
  flags: {},
  async run({ args, client, terminal }) {
    const plugins = await selectPlugins(client, args);
    if (plugins.length === 0) return terminal.note("no plugins found");
    terminal.print(plugins.map((found) => describe(found).join("\n")).join("\n\n"));
  },
});
