import type { KeyObject } from "node:crypto";
import { concerning, hasCode, OcmError } from "../../base/errors.ts";
import type { Signature } from "../../model/types.ts";
import { requireHash } from "../hash.ts";
import { byName, containsName, formatName, parseName } from "../names.ts";
import type { Trust, Warn } from "../types.ts";
import { type Certificate, describeCertificate, readChain, validityProblem } from "./certificate.ts";
import { checkChain } from "./chain.ts";
import { verifyTimestamp } from "./timestamp.ts";

function checkSubject(leaf: Certificate, name: string, trust: Trust): void {
  const issuer = byName(trust.issuers, name);
  if (containsName(leaf.subject, parseName(issuer ?? name))) return;
  throw new OcmError("signature", `${describeCertificate(leaf)} is not one of "${issuer ?? name}"`, {
    details: {
      try: issuer ? undefined : "a signature's name must be part of the subject, unless --issuer names another",
    },
  });
}

/** Checks that a chain may sign under a name today, and gives the leaf's subject. */
export async function checkSigningChain(chain: Buffer[], name: string | undefined, trust: Trust): Promise<string> {
  const [leaf, ...others] = readChain(chain) as [Certificate, ...Certificate[]];
  await checkChain(leaf, others, { purpose: "code signing", time: new Date(), trust });
  if (name !== undefined) checkSubject(leaf, name, trust);
  return formatName(leaf.subject);
}

interface SignerCheck {
  signature: Signature;
  /** Whether the chain came with the signature, and not from the verifier. */
  embedded: boolean;
  trust: Trust;
  warn: Warn;
}

/** When a trusted authority saw the digest. Beside the verifier's own certificate, a bad timestamp is just none. */
async function provenTime({ signature, embedded, trust }: SignerCheck): Promise<Date | undefined> {
  const { timestamp, digest } = signature;
  if (!timestamp?.value) return undefined;
  const payload = { hash: requireHash(digest.hashAlgorithm), digest: Buffer.from(digest.value, "hex") };
  try {
    return await concerning("its timestamp", () => verifyTimestamp(timestamp.value, payload, trust));
  } catch (error) {
    if (embedded || !hasCode(error, "signature", "invalid", "unsupported")) throw error;
    return undefined;
  }
}

/** The key of a chain's leaf, if that was allowed to make the signature. */
export async function trustedSignerKey(chain: Buffer[], check: SignerCheck): Promise<KeyObject> {
  const { signature, trust, warn } = check;
  const [leaf, ...others] = readChain(chain) as [Certificate, ...Certificate[]];
  const proven = await provenTime(check);
  // A release outlives its certificate, so without a timestamp the chain need only have been valid once.
  await checkChain(leaf, others, { purpose: "code signing", time: proven ?? leaf.notBefore, trust });
  checkSubject(leaf, signature.name, trust);
  if (!proven)
    for (const certificate of [leaf, ...others]) {
      const problem = validityProblem(certificate, new Date());
      if (problem) warn(`${describeCertificate(certificate)} ${problem}, and no timestamp shows when it was used`);
    }
  return leaf.x509.publicKey;
}
