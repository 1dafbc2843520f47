import { mapParallel } from "../../../base/concurrency.ts";
import { hasCode } from "../../../base/errors.ts";
import { encodeDescriptor } from "../../../model/codec.ts";
import type { Scheme } from "../../../model/types.ts";
import { readSelected, type SelectedId, selectIds } from "../../../repository/select.ts";
import { defineCommand } from "../../command.ts";
import { lookupFlags, openLookups, outputFlags, pickFlags, repoFlags } from "../../flags.ts";
import { printListing } from "../../output.ts";
import { compareIds, UNKNOWN_VERSION } from "./places.ts";
import { schemeFlag } from "./scheme.ts";

const PARALLEL_READS = 32;

/** Why a version cannot be read, or written in `scheme`. */
async function problemWith(id: SelectedId, scheme: Scheme | undefined): Promise<string | undefined> {
  try {
    encodeDescriptor((await readSelected(id)).descriptor, scheme);
    return undefined;
  } catch (error) {
    if (!hasCode(error, "not-found", "invalid")) throw error;
    return error.code === "not-found" ? UNKNOWN_VERSION : error.message;
  }
}

export const command = defineCommand({
  summary: "List the names of component versions, without reading their descriptors",
  description: "A registry without a component lists all its components, if it has a catalog.",
  usage: "REPOSITORY[//COMPONENT[:VERSION]]...",
  arity: [0, Infinity],
  examples: ["ocm list cv ./ctf", "ocm list cv --constraints '>=1.2, <2' --latest ghcr.io/acme//acme.org/app"],
  flags: {
    ...repoFlags,
    ...pickFlags,
    ...lookupFlags,
    ...outputFlags(),
    scheme: schemeFlag("read the descriptors after all, and report those that are not valid in this scheme"),
  },
  async run({ args, flags, client, terminal }) {
    const { repo, constraints, latest } = flags;
    const ids = await selectIds(client, args, {
      repo,
      constraints,
      latest,
      lookups: await openLookups(client, flags),
      allowUnknown: true,
    });
    // A version that came from a repository's own list is known to be there.
    const mustRead = ({ name, version }: SelectedId): boolean =>
      flags.scheme !== undefined || args.some((arg) => arg.endsWith(`${name}:${version}`));
    const rows = await mapParallel(ids.sort(compareIds), PARALLEL_READS, async (id) => ({
      component: id.name,
      version: id.version,
      error: mustRead(id) ? await problemWith(id, flags.scheme as Scheme | undefined) : undefined,
    }));
    printListing(terminal, flags, {
      rows,
      columns: { COMPONENT: (row) => row.component, VERSION: (row) => row.version, MESSAGE: (row) => row.error },
      item: (row) => row,
    });
  },
});
