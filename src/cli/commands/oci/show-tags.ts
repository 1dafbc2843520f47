import { compareVersions, formatVersion, matchingVersions, parseVersion } from "../../../base/semver.ts";
import { locateArgument, tagsAt } from "../../../repository/image-select.ts";
import { defineCommand } from "../../command.ts";
import { repoFlags } from "../../flags.ts";

export const command = defineCommand({
  summary: "List the tags of an OCI repository",
  description:
    "With a tag or digest in the reference, only the tags of that artifact are shown. " +
    "Constraints are alternatives. They, and --latest, leave out tags that are not versions.",
  usage: "REFERENCE [CONSTRAINT...]",
  arity: [1, Infinity],
  examples: ["ocm show tags ghcr.io/acme/app", "ocm show tags --latest ghcr.io/acme/app 1.x"],
  flags: {
    ...repoFlags,
    latest: { type: "boolean", short: "l", help: "only the highest version" },
    semver: { type: "boolean", short: "s", help: "only tags that are semantic versions" },
    semantic: { type: "boolean", short: "o", help: "only versions, in their full form: v2.1 as 2.1.0" },
  },
  async run({ args: [reference, ...constraints], flags, client, terminal }) {
    const all = await tagsAt(client, locateArgument(client, reference!, flags.repo));
    const onlyVersions = flags.semver || flags.semantic || flags.latest || constraints.length > 0;
    const versions = all.filter((tag) => parseVersion(tag));
    const tags = onlyVersions ? matchingVersions(versions, constraints) : all.sort(compareVersions);
    for (const tag of flags.latest ? tags.slice(-1) : tags)
      terminal.print(flags.semantic ? formatVersion(parseVersion(tag)!) : tag);
  },
});
