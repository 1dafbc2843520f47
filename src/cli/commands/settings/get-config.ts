import { writeFileAtomic } from "../../../base/files.ts";
import { joinedConfiguration } from "../../../config/joined.ts";
import { defineCommand } from "../../command.ts";
import { outputFlag } from "../../flags.ts";
import { formatItems } from "../../output.ts";

export const command = defineCommand({
  summary: "Print the configuration that is in effect",
  description:
    "The files are evaluated and joined into one configuration, with the global options last. It can be given to " +
    "--config again, and so holds the secrets in plain text.",
  usage: "",
  arity: [0, 0],
  examples: ["ocm get config", "ocm --config-set release get config --outfile release.yaml"],
  flags: {
    output: outputFlag(),
    outfile: { type: "string", short: "O", value: "FILE", help: "write it to this file, which only you can read" },
  },
  async run({ flags, client, terminal }) {
    const text = formatItems(flags.output ?? "yaml", [joinedConfiguration(client.settings)]);
    if (!flags.outfile || flags.outfile === "-") return terminal.print(text);
    await writeFileAtomic(flags.outfile, `${text}\n`, { mode: 0o600 });
    terminal.note(`configuration written to ${flags.outfile}`);
  },
});
