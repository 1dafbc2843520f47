import { OcmError } from "../base/errors.ts";
import type { Signature } from "../model/types.ts";
import { requireHash } from "./hash.ts";
import { parsePublicKey } from "./keys.ts";
import { byName } from "./names.ts";
import { decodeRsa, isRsaAlgorithm, isValidRsa } from "./rsa.ts";
import { isSigstoreAlgorithm } from "./sigstore/formats.ts";
import type { Trust, Warn } from "./types.ts";

function noKey(name: string, problem: string): OcmError {
  const details = { try: `give the signer's key, as in --public-key ${name.includes("=") ? "" : `${name}=`}FILE` };
  return new OcmError("signature", `no public key is known for it, and ${problem}`, { details });
}

async function checkRsa(signature: Signature, message: Buffer, trust: Trust, warn: Warn): Promise<void> {
  const { name, signature: value } = signature;
  if (!isRsaAlgorithm(value.algorithm)) {
    const details = { try: "verify it with the tool that made it, or have the version signed with RSA or Sigstore" };
    throw new OcmError("unsupported", `${value.algorithm} signatures are not supported`, { details });
  }
  const rsa = decodeRsa(value.algorithm, value);
  const known = byName(trust.publicKeys, name);
  if (!known && trust.sigstore) throw noKey(name, "it is not a keyless signature");
  if (!known && rsa.chain.length === 0) throw noKey(name, "it holds no certificate");
  const given = known ? parsePublicKey(known, "the public key") : undefined;
  let key = given?.key;
  if (!given || given.chain.length > 0) {
    const { trustedSignerKey } = await import("./x509/signer.ts");
    key = await trustedSignerKey(given?.chain ?? rsa.chain, { signature, embedded: !given, trust, warn });
  } else if (byName(trust.issuers, name)) warn("the expected issuer was not checked, since a bare public key has none");
  if (!isValidRsa(rsa, key!, requireHash(signature.digest.hashAlgorithm), message))
    throw new OcmError("signature", `it was not made with the key ${given ? "that was given" : "of its certificate"}`);
}

/** Fails unless someone whom `trust` accepts under the signature's name signed `message`, whose digest it holds. */
export async function checkSignature(signature: Signature, message: Buffer, trust: Trust, warn: Warn): Promise<void> {
  if (!isSigstoreAlgorithm(signature.signature.algorithm)) return checkRsa(signature, message, trust, warn);
  if (!trust.sigstore?.identity || !trust.sigstore.issuer)
    throw new OcmError("signature", "it is a keyless signature, which anyone can make, and no signer is expected", {
      details: { try: "name the signer with --certificate-identity and --certificate-oidc-issuer" },
    });
  const { verifyKeyless } = await import("./sigstore/verify.ts");
  await verifyKeyless(signature, message, trust.sigstore);
}
