import { OcmError } from "../../../base/errors.ts";
import { type CheckResult, checkVersions, statusOf } from "../../../inspect/check.ts";
import { formatIdentity, versionKey } from "../../../model/identity.ts";
import type { Identity } from "../../../model/types.ts";
import { defineCommand } from "../../command.ts";
import { outputFlags, repoFlags, versionsFrom } from "../../flags.ts";
import { type Columns, isDataMode, printListing } from "../../output.ts";
import { compareIds } from "../browse/places.ts";

const COLUMNS: Columns<CheckResult> = {
  COMPONENT: ({ id }) => id.name,
  VERSION: ({ id }) => id.version,
  STATUS: statusOf,
  ERROR: ({ error }) => error,
};
const WIDE: Columns<CheckResult> = {
  MISSING: ({ missing = {} }) =>
    Object.entries(missing)
      .map(([key, path]) => `${key}[${path.slice(0, -1).join("->")}]`)
      .sort()
      .join(", "),
  "NON-LOCAL": ({ resources, sources }) => listOf("RSC", resources) + listOf("SRC", sources),
};

function listOf(title: string, identities: Identity[] | undefined): string {
  return identities ? `${title}(${identities.map(formatIdentity).join(",")})` : "";
}

export const command = defineCommand({
  summary: "Check that component versions are complete in their repository",
  description: `A version is complete if its repository holds every version that it refers to, at any depth.

With --deep, every byte of all those versions is read and checked against its digest, and --local-resources and \
--local-sources hold for all of them. Every problem is listed, and any makes the exit code 1.`,
  usage: "REPOSITORY[//COMPONENT[:VERSION]]...",
  arity: [0, Infinity],
  examples: [
    "ocm check cv ./ctf",
    "ocm check cv --deep --local-resources shop.tgz",
    "ocm check cv --local-resources --fail-on-error ./ctf//acme.org/app:1.0.0",
  ],
  flags: {
    ...repoFlags,
    ...outputFlags(["wide"]),
    "local-resources": { type: "boolean", short: "R", help: "its resources must be stored with the version" },
    "local-sources": { type: "boolean", short: "S", help: "its sources must be stored with the version" },
    deep: { type: "boolean", help: "read all content, and fail if any is missing or damaged" },
    base: { type: "string", value: "REPOSITORY", help: "with --deep, for a delta: where the earlier delivery is" },
    "fail-on-error": { type: "boolean", help: "exit with 1 unless every status is OK" },
  },
  async run({ args, flags, client, terminal }) {
    const options = { localResources: flags["local-resources"], localSources: flags["local-sources"] };
    if (flags.base !== undefined && !flags.deep)
      throw new OcmError("usage", "--base applies only together with --deep");
    const deep = flags.deep ? await import("./deep.ts") : undefined;
    const results = deep
      ? await deep.checkWithProgress(client, args, { ...options, repo: flags.repo }, flags.base)
      : await checkVersions(await versionsFrom(client, args, flags), options);
    printListing(terminal, flags, {
      rows: results.sort((a, b) => compareIds(a.id, b.id)),
      columns: COLUMNS,
      wide: WIDE,
      item: (result) => ({
        componentVersion: versionKey(result.id),
        status: statusOf(result),
        ...result,
        id: undefined,
      }),
    });
    if (deep) return deep.conclude(terminal, results, !isDataMode(flags.output));
    const failed = results.filter((result) => statusOf(result) !== "OK").map(({ id }) => versionKey(id));
    if (flags["fail-on-error"] && failed.length > 0)
      throw new OcmError("failed", `the check failed for ${failed.join(", ")}`, {
        details: { try: "-o wide shows what is missing" },
      });
  },
});
