import { OcmError } from "../../../base/errors.ts";
import { compareText } from "../../../base/json.ts";
import { closest } from "../../../base/text.ts";
import { describeConsumer, splitSetting } from "../../../config/arguments.ts";
import { CONSUMER_TYPES, matcherFor, type MatcherName } from "../../../config/credentials/match.ts";
import { openCredentials, type Verdict } from "../../../config/credentials/store.ts";
import { defineCommand } from "../../command.ts";
import { type Columns, printTable } from "../../output.ts";

const MATCHERS: readonly MatcherName[] = ["hostpath", "partial", "exact"];

/** Any other property may be a secret. */
const PUBLIC_PROPERTIES = ["username", "email", "serverAddress", "authmeth"];

const VERDICT_COLUMNS: Columns<Verdict> = {
  RESULT: ({ outcome }) => outcome,
  IDENTITY: ({ identity }) => (identity ? describeConsumer(identity) || "(any)" : "-"),
  FROM: ({ origin }) => origin,
  WHY: ({ reason }) => reason,
  CREDENTIALS: ({ properties = {} }) =>
    Object.entries(properties)
      .map(([key, value]) => `${key}=${PUBLIC_PROPERTIES.includes(key) ? value : "***"}`)
      .join(" "),
};

export const command = defineCommand({
  summary: "Show the credentials that a consumer would get",
  description:
    "The arguments are the consumer's identity: its type, and usually hostname, port, scheme and pathprefix. " +
    'Without --explain, secrets are printed in plain text. "ocm help credential-handling" gives the rules.',
  usage: "KEY=VALUE...",
  arity: [0, Infinity],
  examples: [
    "ocm get credentials type=OCIRegistry hostname=ghcr.io",
    "ocm get credentials --explain type=OCIRegistry hostname=ghcr.io pathprefix=acme/app",
  ],
  flags: {
    matcher: {
      type: "string",
      short: "m",
      value: "NAME",
      choices: [...MATCHERS, ...CONSUMER_TYPES],
      help: "how to compare identities; by default the type decides",
    },
    sloppy: { type: "boolean", short: "s", help: "correct the spelling of the type" },
    explain: { type: "boolean", help: "show every entry, its origin and why it won or lost, with secrets masked" },
  },
  async run({ args, flags, client, terminal }) {
    const identity = Object.fromEntries(args.map((arg) => splitSetting(arg, "the identity attribute")));
    const meant = identity.type && closest(identity.type, CONSUMER_TYPES);
    if (flags.sloppy && meant && meant !== identity.type) {
      terminal.note(`Correcting the consumer type to ${meant}`);
      identity.type = meant;
    }
    const matcher = MATCHERS.find((name) => name === flags.matcher) ?? matcherFor(flags.matcher ?? identity.type);
    const store = openCredentials(client);
    const none = (advice: string | undefined): OcmError =>
      new OcmError("not-found", `there are no credentials for ${describeConsumer(identity) || "an empty identity"}`, {
        details: { try: meant && meant !== identity.type ? `did you mean type=${meant}?` : advice },
      });

    if (flags.explain) {
      const verdicts = await store.explain(identity, matcher);
      printTable(terminal, VERDICT_COLUMNS, verdicts);
      if (!verdicts.some(({ outcome }) => outcome === "won")) throw none(undefined);
      return;
    }
    const found = await store.find(identity, matcher);
    if (!found) throw none("--explain shows the entries that were considered");
    const rows = Object.entries(found.properties).sort(([a], [b]) => compareText(a, b));
    printTable(terminal, { ATTRIBUTE: ([key]) => key, VALUE: ([, value]) => value }, rows);
  },
});
