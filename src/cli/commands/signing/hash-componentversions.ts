import { join } from "node:path";
import { OcmError } from "../../../base/errors.ts";
import { writeFileAtomic } from "../../../base/files.ts";
import { formatIdentity, versionKey } from "../../../model/identity.ts";
import { algorithmsOf, commitWalk } from "../../../signing/digest.ts";
import { type VersionHash, hashVersion } from "../../../signing/hash-listing.ts";
import { PARALLEL_READS } from "../../../signing/limits.ts";
import { createWalk } from "../../../signing/version-graph.ts";
import { defineCommand, type Terminal } from "../../command.ts";
import {
  lookupFlags,
  openLookups,
  outputFlags,
  pickFlags,
  recursiveFlags,
  repoFlags,
  versionsFrom,
} from "../../flags.ts";
import { type Listing, printListing } from "../../output.ts";
import { contentFlags, digestFlags } from "./flags.ts";
import { forEachVersion } from "./outcomes.ts";

/** One text goes to the file itself, several to `NAME:VERSION.ncd` in a folder of that name. */
async function writeNormalised(terminal: Terminal, rows: VersionHash[], outfile = "-"): Promise<void> {
  const texts = new Map(rows.map((row) => [versionKey(row), row.normalised]));
  for (const [key, text] of texts) {
    if (outfile === "-") await terminal.write(`${text}\n`);
    else if (texts.size === 1) await writeFileAtomic(outfile, text);
    else {
      const name = process.platform === "win32" ? key.replace(":", "-") : key;
      await writeFileAtomic(join(outfile.replace(/\.ncd$/, ""), ...`${name}.ncd`.split("/")), text);
    }
  }
}

function listingOf(rows: VersionHash[], recursive: boolean | undefined): Listing<VersionHash> {
  return {
    rows,
    columns: {
      ...(recursive && { REFERENCEPATH: (row) => row.context.join("->") }),
      COMPONENT: (row) => row.name,
      VERSION: (row) => row.version,
      HASH: (row) => row.hash,
      ...(recursive && { IDENTITY: (row) => row.identity && formatIdentity(row.identity) }),
    },
    wide: { "NORMALIZED FORM": (row) => row.normalised },
    item: ({ context, name, version, normalised, hash }) => ({
      context,
      component: name,
      version,
      normalized: normalised,
      hash,
    }),
  };
}

export const command = defineCommand({
  summary: "Show the digest that a signature would cover",
  description: "Reads every resource and reference, fills in their digests, and hashes the normalised descriptor.",
  usage: "REFERENCE...",
  arity: [0, Infinity],
  examples: [
    "ocm hash componentversions ./ctf//acme.org/app:1.0.0",
    "ocm hash componentversions -o norm -O app.ncd ./ctf//acme.org/app:1.0.0",
  ],
  flags: {
    ...digestFlags,
    actual: { type: "boolean", help: "hash the descriptor as it is stored" },
    update: { type: "boolean", short: "U", help: "store the digests in the versions" },
    ...contentFlags,
    ...outputFlags(["wide", "norm"]),
    outfile: {
      type: "string",
      short: "O",
      value: "FILE",
      help: "write the normalised text here; a folder for several",
    },
    ...recursiveFlags,
    ...repoFlags,
    ...pickFlags,
    ...lookupFlags,
  },
  async run(invocation) {
    const { args, flags, client, terminal } = invocation;
    const { actual, update, recursive } = flags;
    if (actual && update) throw new OcmError("usage", "--actual computes no digests, so --update has none to store");
    const options = { hashAlgorithm: flags.hash, normalisation: flags.normalization, actual, update, recursive };
    algorithmsOf(options);
    const walk = createWalk(client, { lookups: await openLookups(client, flags), readContent: flags.verify });
    const versions = await versionsFrom(client, args, flags, update ? { write: true } : undefined);
    const { done, code } = await forEachVersion(invocation, versions, update ? 1 : PARALLEL_READS, (version) =>
      hashVersion(walk, version, options),
    );
    await commitWalk(walk);
    const rows = done.flatMap(({ result }) => result);
    if (flags.output === "norm" || flags.outfile !== undefined) await writeNormalised(terminal, rows, flags.outfile);
    if (flags.output !== "norm" && rows.length > 0) printListing(terminal, flags, listingOf(rows, recursive));
    return code;
  },
});
