import { describeVersions } from "../../../inspect/report/index.ts";
import { reportAsHtml } from "../../../inspect/report/html.ts";
import { reportAsMermaid } from "../../../inspect/report/mermaid.ts";
import { remarksOn } from "../../../inspect/report/summary.ts";
import { trustFor } from "../../../signing/keyring.ts";
import type { Trust } from "../../../signing/types.ts";
import { defineCommand } from "../../command.ts";
import {
  lookupFlags,
  openLookups,
  outputFlag,
  pickFlags,
  recursiveFlags,
  repoFlags,
  versionsFrom,
} from "../../flags.ts";
import { formatData, isDataMode } from "../../output.ts";
import { keyFlags, keyringFrom } from "../signing/flags.ts";
import { reportLines } from "./report-text.ts";

const { "private-key": _, ...publicKeyFlags } = keyFlags;

export const command = defineCommand({
  summary: "Describe a delivery: as text, as a Mermaid graph, or as a page for whoever approves it",
  description:
    "Shows the references, each resource with its type, size, digest and location, and the signatures. Those for " +
    "which a key or root certificate is known are verified, with all content. A key without a name is for the " +
    "first signature. The exit code does not depend on the results: use verify and check for that.",
  usage: "REPOSITORY[//COMPONENT[:VERSION]]...",
  arity: [0, Infinity],
  examples: [
    "ocm describe cv ./ctf//acme.org/app:1.0.0",
    "ocm describe cv --recursive -o html --public-key acme=acme.pub shop.tgz > delivery.html",
  ],
  flags: {
    ...repoFlags,
    ...pickFlags,
    ...recursiveFlags,
    ...lookupFlags,
    ...publicKeyFlags,
    local: { type: "boolean", short: "L", help: "ask no outside location for sizes, and verify descriptors only" },
    output: outputFlag(["text", "html", "mermaid"]),
  },
  async run({ args, flags, client, terminal }) {
    const { recursive, local, output = "text" } = flags;
    const trust = (names: string[]): Promise<Trust> =>
      trustFor(keyringFrom(client, { ...flags, "private-key": [] }, names[0] ?? ""), names);
    const lookups = await openLookups(client, flags);
    const report = await describeVersions(client, await versionsFrom(client, args, flags), {
      recursive,
      lookups,
      trust,
      local,
    });
    if (output === "text") return terminal.print(reportLines(report).join("\n"));
    if (isDataMode(output)) terminal.print(formatData(output, report));
    else await terminal.write((output === "html" ? reportAsHtml : reportAsMermaid)(report));
    for (const { tone, text } of remarksOn(report)) if (tone === "bad") terminal.note(`Warning: ${text}`);
  },
});
