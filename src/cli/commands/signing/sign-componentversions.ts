import { OcmError } from "../../../base/errors.ts";
import { algorithmsOf, commitWalk } from "../../../signing/digest.ts";
import { privateKeyFor, trustFor } from "../../../signing/keyring.ts";
import { signerInWalk } from "../../../signing/sign.ts";
import { isSigstoreAlgorithm, LOG_ENTRY } from "../../../signing/sigstore/formats.ts";
import { configuredSigstore } from "../../../signing/sigstore/settings.ts";
import type { Verification } from "../../../signing/verify.ts";
import { createWalk } from "../../../signing/version-graph.ts";
import { defineCommand } from "../../command.ts";
import { lookupFlags, openLookups, pickFlags, repoFlags, versionsFrom } from "../../flags.ts";
import { algorithmFlags, contentFlags, digestFlags, keyFlags, keyringFrom, recordFlags } from "./flags.ts";
import { forEachVersion, reportSuccess } from "./outcomes.ts";

const DEFAULT_TSA_URL = "http://timestamp.digicert.com";

export const command = defineCommand({
  summary: "Sign component versions",
  description: `Reads every resource and reference, stores their digests, and signs the version's own digest, which so covers the whole graph.

A key is FILE, !BASE64 or =TEXT, and belongs to the first signature unless NAME= stands before it. A certificate as \
public key goes into the signature. A signature of the same name is replaced; but if its public key is known, it is \
verified and kept.`,
  usage: "REFERENCE...",
  arity: [0, Infinity],
  examples: [
    "ocm sign componentversions -s release -K acme.priv ./ctf//acme.org/app:1.0.0",
    "ocm sign componentversions -s acme.org -K acme.priv -k acme.cert --ca-cert root.cert --tsa --repo ./ctf",
    "ocm sign componentversions -s ci --keyless ghcr.io/acme//acme.org/app:1.0.0",
  ],
  flags: {
    signature: { type: "strings", short: "s", value: "NAME", help: "the name of the signature" },
    ...keyFlags,
    keyless: { type: "boolean", help: `sign with Sigstore; the algorithm is then ${LOG_ENTRY.algorithm} by default` },
    ...algorithmFlags,
    ...digestFlags,
    recursive: { type: "boolean", short: "R", help: "sign the referenced versions too" },
    update: { type: "boolean", default: true, help: "store digests in the referenced versions too" },
    tsa: { type: "boolean", help: `add a timestamp from the configured tsaURL, else from ${DEFAULT_TSA_URL}` },
    "tsa-url": { type: "string", value: "URL", help: "add a timestamp from this RFC 3161 service" },
    ...contentFlags,
    ...recordFlags,
    ...repoFlags,
    ...pickFlags,
    ...lookupFlags,
  },
  async run(invocation) {
    const { args, flags, client } = invocation;
    if (flags.signature.length === 0) throw new OcmError("usage", "the signature needs a name: give --signature NAME");
    const algorithm = flags.algorithm ?? (flags.keyless ? LOG_ENTRY.algorithm : undefined);
    const keyless = isSigstoreAlgorithm(algorithm ?? "");
    if (flags.keyless && !keyless) throw new OcmError("usage", `--keyless does not go with the algorithm ${algorithm}`);
    const keyring = keyringFrom(client, flags, flags.signature[0]);
    const options = {
      algorithm,
      hashAlgorithm: flags.hash,
      normalisation: flags.normalization,
      recursive: flags.recursive,
      updateReferenced: flags.update,
      trust: await trustFor(keyring, flags.signature),
      tsaUrl: flags["tsa-url"] ?? (flags.tsa ? (keyring.tsaUrl ?? DEFAULT_TSA_URL) : undefined),
      sigstore: keyless ? configuredSigstore(client.settings) : undefined,
    };
    algorithmsOf(options);
    const walk = createWalk(client, { lookups: await openLookups(client, flags), readContent: flags.verify });
    const signers = await Promise.all(
      flags.signature.map(async (name) =>
        signerInWalk(walk, { ...options, name, privateKey: keyless ? undefined : await privateKeyFor(keyring, name) }),
      ),
    );
    const versions = await versionsFrom(client, args, flags, { write: true });
    const outcomes = await forEachVersion(invocation, versions, 1, async (version) => {
      const results: Verification[] = [];
      for (const sign of signers) results.push(await sign(version));
      return { ...results.at(-1)!, signatures: results.flatMap((result) => result.signatures) };
    });
    await commitWalk(walk);
    return reportSuccess(invocation, "signed", outcomes);
  },
});
