import { createHash } from "node:crypto";
import { OcmError } from "../../../base/errors.ts";
import { createSigner } from "../../../signing/create-signature.ts";
import { requireHash } from "../../../signing/hash.ts";
import { keyringOf, privateKeyFor, trustFor } from "../../../signing/keyring.ts";
import { configuredSigstore } from "../../../signing/sigstore/settings.ts";
import type { Payload } from "../../../signing/types.ts";
import { defineCommand } from "../../command.ts";
import { formatData } from "../../output.ts";
import { algorithmFlags, rootFlags } from "./flags.ts";

/** The name of the keys when no issuer is given. */
const NO_NAME = "default";

function parsePayload(text: string): Payload {
  const [, name, hex = ""] = /^([^:]+):((?:[0-9a-f]{2})+)$/i.exec(text) ?? [];
  const hash = name === undefined ? undefined : requireHash(name);
  if (hash && hex.length === createHash(hash).digest("hex").length) return { hash, digest: Buffer.from(hex, "hex") };
  throw new OcmError("usage", `"${text}" is not SHA-256: with 64 hexadecimal digits, or SHA-512: with 128`);
}

export const command = defineCommand({
  summary: "Print the signature of a digest",
  description: `Signs a digest that was made elsewhere, such as by "ocm hash componentversions". A certificate given \
with --publicKey is checked, must have ISSUER in its subject, and goes into the signature. An encrypted KEYFILE is \
opened with the global key decrypt:ISSUER, or decrypt:${NO_NAME}.`,
  usage: "KEYFILE HASH:HEX [ISSUER]",
  arity: [2, 3],
  examples: ["ocm sign hash acme.priv SHA-256:$(sha256sum app.ncd | cut -c1-64)"],
  flags: {
    ...algorithmFlags,
    publicKey: { type: "string", value: "FILE", help: "the public key or certificate chain" },
    ...rootFlags,
    rootCerts: { type: "string", value: "FILE", help: "the old name of --ca-cert" },
  },
  async run({ args: [keyFile, text, issuer], flags, client, terminal }) {
    const payload = parsePayload(text!);
    const name = issuer ?? NO_NAME;
    const keys = {
      privateKeys: [`@${keyFile}`],
      publicKeys: flags.publicKey === undefined ? [] : [`@${flags.publicKey}`],
      caCerts: [...flags["ca-cert"], ...(flags.rootCerts === undefined ? [] : [flags.rootCerts])],
    };
    const keyring = keyringOf(client.settings, keys, name);
    const sign = createSigner(client, {
      name: issuer,
      algorithm: flags.algorithm,
      privateKey: await privateKeyFor(keyring, name),
      trust: await trustFor(keyring, [name]),
      sigstore: configuredSigstore(client.settings),
    });
    const { algorithm, mediaType, value } = await sign(payload);
    terminal.print(formatData("yaml", { algorithm, mediaType, value }));
  },
});
