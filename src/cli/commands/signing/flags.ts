import { DEFAULT_NORMALISATION, NORMALISATIONS } from "../../../model/normalise.ts";
import type { Client } from "../../../repository/types.ts";
import { SIGNING_ALGORITHMS } from "../../../signing/create-signature.ts";
import { type Keyring, keyringOf } from "../../../signing/keyring.ts";
import type { Flags, FlagValues } from "../../command.ts";

export const rootFlags = {
  "ca-cert": { type: "strings", value: "FILE", help: "further root certificates for signers and timestamps" },
} as const satisfies Flags;

export const keyFlags = {
  "public-key": { type: "strings", short: "k", value: "[NAME=]FILE", help: "a public key or certificate chain" },
  "private-key": { type: "strings", short: "K", value: "[NAME=]FILE", help: "a private key" },
  issuer: { type: "strings", short: "I", value: "[NAME:=]DN", help: "the subject that a certificate must have" },
  ...rootFlags,
} as const satisfies Flags;

export const algorithmFlags = {
  algorithm: {
    type: "string",
    short: "S",
    value: "NAME",
    choices: SIGNING_ALGORITHMS,
    help: `how to sign; by default ${SIGNING_ALGORITHMS[0]}`,
  },
} as const satisfies Flags;

export const digestFlags = {
  hash: { type: "string", short: "H", value: "NAME", default: "SHA-256", help: "the hash: SHA-256 or SHA-512" },
  normalization: {
    type: "string",
    short: "N",
    value: "NAME",
    default: DEFAULT_NORMALISATION,
    choices: NORMALISATIONS,
    help: "how the descriptor becomes the text that is hashed",
  },
} as const satisfies Flags;

export const contentFlags = {
  verify: { type: "boolean", short: "V", default: true, help: "read all content and check it against its digests" },
} as const satisfies Flags;

export const recordFlags = {
  verified: { type: "string", value: "FILE", help: "note the versions in this record, for download --verify" },
  "remember-verified": { type: "boolean", help: "note the versions in the record ~/.ocm/verified" },
} as const satisfies Flags;

/** All keys that are known to a command. One that is given without a name gets `defaultName`. */
export function keyringFrom(client: Client, flags: FlagValues<typeof keyFlags>, defaultName?: string): Keyring {
  const { "public-key": publicKeys, "private-key": privateKeys, issuer: issuers, "ca-cert": caCerts } = flags;
  return keyringOf(client.settings, { publicKeys, privateKeys, issuers, caCerts }, defaultName);
}
