import { getOwn } from "../../base/json.ts";
import type { Command, CommandEntry, Flag, Flags } from "../command.ts";
import { globalFlags } from "../globals.ts";
import { aliasesOf, fullName } from "../grammar.ts";
import { isRepeated } from "../parse.ts";
import { definitions, wrap } from "./layout.ts";
import { TOPICS } from "./topics.ts";

/** `-o, --output MODE` */
export function flagSyntax(name: string, flag: Flag): string {
  const value = flag.type === "boolean" ? "" : ` ${flag.value ?? "VALUE"}`;
  return `${flag.short ? `-${flag.short}, ` : ""}--${name}${value}`;
}

/** A flag's help with its choices, default and whether it repeats. */
export function flagMeaning(flag: Flag): string {
  const remarks = [
    flag.choices?.join(", "),
    flag.default ? `default ${flag.default}` : undefined,
    isRepeated(flag) ? "repeatable" : undefined,
  ].filter(Boolean);
  return remarks.length > 0 ? `${flag.help} (${remarks.join("; ")})` : flag.help;
}

export function summaryOf({ summary }: Command): string {
  return summary.charAt(0).toUpperCase() + summary.slice(1);
}

export function usageOf(entry: CommandEntry, command: Command): string {
  const flags = Object.keys(command.flags).length > 0 ? "[FLAGS]" : "";
  return ["ocm", fullName(entry), flags, command.usage].filter(Boolean).join(" ");
}

function flagList(flags: Flags): string {
  return definitions(
    Object.entries(flags).map(([name, flag]) => [
      (flag.short ? "" : "    ") + flagSyntax(name, flag),
      flagMeaning(flag),
    ]),
  );
}

function sections(...parts: (string | [title: string, body: string] | false | undefined)[]): string {
  return parts
    .map((part) => (Array.isArray(part) ? part[1] && `${part[0]}:\n${part[1]}` : part))
    .filter(Boolean)
    .join("\n\n");
}

export function commandHelp(entry: CommandEntry, command: Command): string {
  const aliases = aliasesOf(entry.kind ?? entry.verb).join(", ");
  return sections(
    summaryOf(command),
    ["Usage", `  ${usageOf(entry, command)}`],
    command.description && wrap(command.description),
    ["Examples", command.examples.map((example) => example.replace(/^/gm, "  ")).join("\n")],
    ["Flags", flagList(command.flags)],
    [`Other names for "${entry.kind ?? entry.verb}"`, aliases && `  ${aliases}`],
    `Global options stand before the command; "ocm --help" lists them.`,
  );
}

/** The help for `ocm` itself, or for the commands that start with `path`. */
export async function groupHelp(path: readonly string[], group: readonly CommandEntry[]): Promise<string> {
  const rows = await Promise.all(
    group.map(async (entry): Promise<[string, string]> => [fullName(entry), summaryOf((await entry.load()).command)]),
  );
  const commands = definitions(rows.sort(([a], [b]) => (a < b ? -1 : 1)));
  const more = `"ocm help COMMAND" explains a command, with examples.`;
  if (path.length > 0) return sections(["Commands", commands], more);
  return sections(
    "Build, sign, transfer and unpack software components with the Open Component Model",
    [
      "Usage",
      "  ocm [GLOBAL OPTIONS] VERB KIND [FLAGS] [ARGUMENTS]\n  ocm [GLOBAL OPTIONS] [ocm|oci] KIND VERB [FLAGS] [ARGUMENTS]",
    ],
    [
      "Examples",
      "  ocm add cv --create --file ./ctf constructor.yaml\n  ocm transfer cv --recursive --copy-resources ./ctf ghcr.io/acme",
    ],
    ["Commands", commands],
    ["Global options", flagList(globalFlags)],
    ["Help topics", definitions(Object.entries(TOPICS).map(([name, { summary }]) => [name, summary]))],
    more,
  );
}

/** The text of a help topic, if there is one of that name. */
export function topicHelp(name: string): string | undefined {
  const topic = getOwn(TOPICS, name);
  return topic && sections(topic.summary, topic.text());
}
