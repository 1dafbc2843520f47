import { type Bundle, bundleFromJSON } from "@sigstore/bundle";
import { TrustedRoot } from "@sigstore/protobuf-specs";
import { type Signer, toSignedEntity, toTrustMaterial, type TrustMaterial, Verifier } from "@sigstore/verify";
import { about, messageOf, OcmError } from "../../base/errors.ts";
import { parseJson } from "../../base/json.ts";
import type { Signature } from "../../model/types.ts";
import { decoding } from "../keys.ts";
import type { SigstoreTrust } from "../types.ts";
import { BUNDLE } from "./formats.ts";
import { bundleFromAnswer } from "./log-entry.ts";

async function trustMaterial({ trustedRoot }: SigstoreTrust): Promise<TrustMaterial> {
  if (trustedRoot !== undefined)
    return decoding("the trusted root", () => toTrustMaterial(TrustedRoot.fromJSON(trustedRoot)));
  const { getTrustedRoot } = await import("@sigstore/tuf");
  try {
    return toTrustMaterial(await getTrustedRoot());
  } catch (error) {
    const details = { try: "give a trusted_root.json with --trusted-root FILE" };
    throw new OcmError("network", about("cannot fetch Sigstore's trusted root", error).message, {
      details,
      cause: error,
    });
  }
}

/** The bundle in a signature, and the message that it must be about. */
function bundleOf({ signature, digest }: Signature, normalised: Buffer): { bundle: Bundle; message: Buffer } {
  const value = Buffer.from(signature.value, "base64");
  if (signature.algorithm !== BUNDLE.algorithm) return { bundle: bundleFromAnswer(value), message: normalised };
  const bundle = decoding("its bundle", () => bundleFromJSON(parseJson(value.toString(), "its bundle")));
  // An envelope carries its own message, so it would verify whatever the digest is.
  if (bundle.content.$case !== "messageSignature") throw new OcmError("signature", "its bundle is not about a digest");
  return { bundle, message: Buffer.from(digest.value, "hex") };
}

/** Checks a keyless signature: the certificate, the log's proofs, the signature itself, and who made it. */
export async function verifyKeyless(signature: Signature, normalised: Buffer, trust: SigstoreTrust): Promise<void> {
  const { bundle, message } = bundleOf(signature, normalised);
  const verifier = new Verifier(await trustMaterial(trust));
  let signer: Signer;
  try {
    signer = verifier.verify(toSignedEntity(bundle, message));
  } catch (error) {
    throw new OcmError("signature", `Sigstore's checks failed: ${messageOf(error)}`, { cause: error });
  }
  // Compared here, since the verifier's own policy takes the identity for a regular expression.
  const [identity, issuer] = [signer.identity?.subjectAlternativeName, signer.identity?.extensions?.issuer];
  if (identity !== trust.identity || issuer !== trust.issuer)
    throw new OcmError(
      "signature",
      `it was made by ${identity} (${issuer}), not by ${trust.identity} (${trust.issuer})`,
    );
}
