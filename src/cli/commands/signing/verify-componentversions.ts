import { OcmError } from "../../../base/errors.ts";
import type { Settings } from "../../../config/settings.ts";
import { trustFor } from "../../../signing/keyring.ts";
import { PARALLEL_READS } from "../../../signing/limits.ts";
import { readTrustedRoot } from "../../../signing/sigstore/settings.ts";
import type { SigstoreTrust } from "../../../signing/types.ts";
import { verifyInWalk } from "../../../signing/verify.ts";
import { createWalk } from "../../../signing/version-graph.ts";
import { defineCommand, type Flags, type FlagValues } from "../../command.ts";
import { lookupFlags, openLookups, pickFlags, repoFlags, versionsFrom } from "../../flags.ts";
import { contentFlags, keyFlags, keyringFrom, recordFlags } from "./flags.ts";
import { forEachVersion, reportSuccess } from "./outcomes.ts";

const keylessFlags = {
  keyless: { type: "boolean", help: "expect a Sigstore signature; needs the next two flags" },
  "certificate-identity": { type: "string", value: "NAME", help: "the e-mail address or URL of the keyless signer" },
  "certificate-oidc-issuer": { type: "string", value: "URL", help: "the OIDC issuer that vouches for that identity" },
  "trusted-root": {
    type: "string",
    value: "FILE",
    help: "Sigstore's trusted_root.json; else the public one is fetched",
  },
} as const satisfies Flags;

async function sigstoreTrust(
  flags: FlagValues<typeof keylessFlags>,
  settings: Settings,
): Promise<SigstoreTrust | undefined> {
  const { "certificate-identity": identity, "certificate-oidc-issuer": issuer, "trusted-root": root } = flags;
  if (!flags.keyless && (identity ?? issuer ?? root) === undefined) return undefined;
  if (identity && issuer) return { identity, issuer, trustedRoot: await readTrustedRoot(root, settings) };
  const message =
    "anyone can make a keyless signature, so --certificate-identity and --certificate-oidc-issuer are needed";
  throw new OcmError("usage", message);
}

export const command = defineCommand({
  summary: "Verify the signatures and the content of component versions",
  description: `Checks each named signature, then every referenced version and every byte of every resource, the \
layers of images too. It never changes a repository.

The key is the one known for the signature's name, else the certificate inside the signature. A certificate must lead \
to a trusted root, and have the signature's name or the --issuer in its subject. Without --signature only the stored \
digests are checked, which shows damage but not who made the version.`,
  usage: "REFERENCE...",
  arity: [0, Infinity],
  examples: [
    "ocm verify componentversions -s release -k acme.pub ./ctf//acme.org/app:1.0.0",
    "ocm verify componentversions -s acme.org --ca-cert root.cert --remember-verified --repo ./ctf",
  ],
  flags: {
    signature: { type: "strings", short: "s", value: "NAME", help: "a signature that must exist and hold" },
    ...keyFlags,
    ...keylessFlags,
    local: { type: "boolean", short: "L", help: "check descriptors only, and trust the resource digests in them" },
    ...contentFlags,
    ...recordFlags,
    ...repoFlags,
    ...pickFlags,
    ...lookupFlags,
  },
  async run(invocation) {
    const { args, flags, client, terminal } = invocation;
    const signatures = flags.signature;
    const trust = {
      ...(await trustFor(keyringFrom(client, flags, signatures[0]), signatures)),
      sigstore: await sigstoreTrust(flags, client.settings),
    };
    if (signatures.length === 0 && trust.sigstore)
      throw new OcmError("usage", "name the signature to verify with --signature");
    const walk = createWalk(client, {
      lookups: await openLookups(client, flags),
      readContent: flags.verify && !flags.local,
    });
    const versions = await versionsFrom(client, args, flags);
    if (signatures.length === 0)
      terminal.note("Without --signature only digests are checked: no key is used, and nothing is recorded.");
    const outcomes = await forEachVersion(invocation, versions, PARALLEL_READS, (version) =>
      verifyInWalk(walk, version, { signatures, trust }),
    );
    return reportSuccess(invocation, "verified", outcomes);
  },
});
