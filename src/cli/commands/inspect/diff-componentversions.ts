import { OcmError } from "../../../base/errors.ts";
import { formatBytes, countOf } from "../../../base/text.ts";
import type { FieldChange } from "../../../inspect/diff-content.ts";
import type { Change } from "../../../inspect/diff-version.ts";
import { type Diff, diffVersions, type VersionChange } from "../../../inspect/diff.ts";
import { shownValue } from "../../../inspect/text.ts";
import { versionKey } from "../../../model/identity.ts";
import { readSelected, selectIds } from "../../../repository/select.ts";
import type { ComponentVersion } from "../../../repository/types.ts";
import { defineCommand } from "../../command.ts";
import { lookupFlags, openLookups, outputFlag, recursiveFlags, repoFlags } from "../../flags.ts";
import { alignColumns, formatData, isDataMode } from "../../output.ts";

const SIGNS = { added: "+", removed: "-", changed: "~" };

function fieldText({ field, from, to }: FieldChange, change: Change["change"]): string {
  const show = (value: unknown): string => (value === undefined ? "(none)" : shownValue(value));
  return `${field}: ${change === "changed" ? `${show(from)} -> ${show(to)}` : show(change === "added" ? to : from)}`;
}

function changeLines({ kind, name, change, fields }: Change): string[] {
  // The heading has the name and the version already, and a signature's bytes tell a reader nothing.
  const hidden = { component: ["name", "version"], signature: ["value", "timestamp"] }[kind as string] ?? [];
  const shown = fields.filter(({ field }) => !hidden.includes(field)).map((field) => fieldText(field, change));
  if (kind === "component" && shown.length === 0) return [];
  const title = `  ${SIGNS[change]} ${kind} ${name}`;
  return change === "changed" ? [title, ...shown.map((text) => `      ${text}`)] : [`${title} (${shown.join(", ")})`];
}

function versionLines({ from, to, changes }: VersionChange): string[] {
  if (from === undefined || to === undefined) return [from === undefined ? `+ ${to}` : `- ${from}`];
  return [from === to ? `~ ${to}` : `~ ${from} -> ${to}`, ...changes.flatMap(changeLines)];
}

function diffLines({ to, versions, addedBytes, unknownSizes }: Diff): string[] {
  const unknown = unknownSizes.length > 0 ? `, and ${countOf(unknownSizes.length, "element")} of unknown size` : "";
  return [...versions.flatMap(versionLines), "", `${to} adds ${formatBytes(addedBytes)}${unknown}`];
}

export const command = defineCommand({
  summary: "Show what differs between two component versions",
  description:
    "Lists the resources, sources, references, labels and signatures that were added, removed or changed, and " +
    "the bytes that B adds. Where content is stored makes no difference. The exit code is 0 if the two are the " +
    "same, 1 if they differ, and 2 on trouble.",
  usage: "A B",
  arity: [2, 2],
  failureCode: 2,
  examples: [
    "ocm diff cv --repo ./ctf acme.org/app:1.0.0 acme.org/app:1.1.0",
    "ocm diff cv -r -o json shop.tgz//acme.org/shop:1.0.0 registry.example.com/ocm//acme.org/shop:1.0.0",
  ],
  flags: { ...repoFlags, ...recursiveFlags, ...lookupFlags, output: outputFlag() },
  async run({ args, flags, client, terminal }) {
    const lookups = await openLookups(client, flags);
    const one = async (text: string): Promise<ComponentVersion> => {
      const ids = await selectIds(client, [text], { repo: flags.repo, lookups });
      if (ids.length === 1) return readSelected(ids[0]!);
      throw new OcmError("usage", `${text} stands for ${ids.length} versions, but one is needed`, {
        details: { has: ids.slice(0, 10).map(versionKey).join(", "), try: "REPOSITORY//COMPONENT:VERSION" },
      });
    };
    const diff = await diffVersions(client, await one(args[0]!), await one(args[1]!), {
      recursive: flags.recursive,
      lookups,
    });
    const differs = diff.versions.length > 0;
    if (isDataMode(flags.output)) terminal.print(formatData(flags.output, diff));
    else if (differs) terminal.print(alignColumns(diffLines(diff).map((line) => [line])).join("\n"));
    return differs ? 1 : 0;
  },
});
