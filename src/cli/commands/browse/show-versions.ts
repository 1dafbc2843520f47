import { OcmError } from "../../../base/errors.ts";
import { formatVersion, matchingVersions, parseVersion } from "../../../base/semver.ts";
import { parseComponent, splitComponentReference } from "../../../repository/reference.ts";
import { readSelected, selectIds } from "../../../repository/select.ts";
import { defineCommand } from "../../command.ts";
import { repoFlags } from "../../flags.ts";

export const command = defineCommand({
  summary: "Print the versions of a component, one a line, lowest first",
  description: "With constraints, only the versions that meet at least one of them.",
  usage: "REPOSITORY//COMPONENT [CONSTRAINT...]",
  arity: [1, Infinity],
  examples: ["ocm show versions ./ctf//acme.org/app", "ocm show versions --latest ghcr.io/acme//acme.org/app 1.x"],
  flags: {
    ...repoFlags,
    latest: { type: "boolean", short: "l", help: "only the highest version" },
    semantic: { type: "boolean", short: "s", help: "print versions in full: v2.1 as 2.1.0" },
  },
  async run({ args: [reference = "", ...constraints], flags, client, terminal }) {
    const wanted = flags.repo ? parseComponent(reference) : splitComponentReference(reference);
    if (wanted.component === undefined)
      throw new OcmError("usage", `${reference} names no component`, { details: { try: `ocm list cv ${reference}` } });
    const ids = await selectIds(client, [reference], { repo: flags.repo, allowUnknown: true });
    if (wanted.version) await readSelected(ids[0]!);

    const all = ids.map(({ version }) => version);
    const versions = constraints.length > 0 ? matchingVersions(all, constraints) : all;
    if (versions.length === 0) terminal.note("no versions found");
    for (const version of versions.slice(flags.latest ? -1 : 0)) {
      const parts = flags.semantic && parseVersion(version);
      terminal.print(parts ? formatVersion(parts) : version);
    }
  },
});
