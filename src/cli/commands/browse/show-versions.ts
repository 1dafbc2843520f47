import { OcmError } from "../../../base/errors.ts";
import { formatVersion, matchingVersions, parseVersion } from "../../../base/semver.ts";
import { parseComponent, splitComponentReference } from "../../../repository/reference.ts";
import { readSelected } from "../../../repository/select.ts";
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
    const wanted = flags.repo
      ? { repository: flags.repo, ...parseComponent(reference) }
      : splitComponentReference(reference);
    if (wanted.component === undefined)
      throw new OcmError("usage", `${reference} names no component`, { details: { try: `ocm list cv ${reference}` } });
    const repository = await client.openRepository(wanted.repository);
    if (wanted.version)
      await readSelected({ name: wanted.component, version: wanted.version, repositories: [repository] });

    const all = wanted.version ? [wanted.version] : await repository.versions(wanted.component);
    const versions = constraints.length > 0 ? matchingVersions(all, constraints) : all;
    if (versions.length === 0) terminal.note("no versions found");
    for (const version of versions.slice(flags.latest ? -1 : 0)) {
      const parts = flags.semantic && parseVersion(version);
      terminal.print(parts ? formatVersion(parts) : version);
    }
  },
});
