import { mapParallel } from "../../base/concurrency.ts";
import { hasCode, isAbort, messageOf } from "../../base/errors.ts";
import type { Signature } from "../../model/types.ts";
import type { ComponentVersion } from "../../repository/types.ts";
import { byName } from "../../signing/names.ts";
import type { Trust } from "../../signing/types.ts";
import { verifyInWalk } from "../../signing/verify.ts";
import type { Walk } from "../../signing/version-graph.ts";
import { digestText } from "../content.ts";
import type { ReportedSignature } from "./types.ts";

/** Whether the caller has said whom to believe for such a signature. */
function hasTrustFor({ name, signature: { algorithm, value } }: Signature, trust: Trust): boolean {
  if (algorithm.startsWith("sigstore")) return trust.sigstore !== undefined;
  if (byName(trust.publicKeys, name)) return true;
  return Boolean(trust.roots?.length) && value.includes("-----BEGIN CERTIFICATE-----");
}

async function resultOf(
  walk: Walk,
  version: ComponentVersion,
  signature: Signature,
  trust: Trust,
): Promise<Pick<ReportedSignature, "result" | "reason">> {
  if (!hasTrustFor(signature, trust)) return { result: "unchecked" };
  try {
    await verifyInWalk(walk, version, { signatures: [signature.name], trust });
    return { result: "verified" };
  } catch (error) {
    if (isAbort(error)) throw error;
    return {
      result: hasCode(error, "signature", "integrity", "invalid") ? "failed" : "unverifiable",
      reason: messageOf(error),
    };
  }
}

/** Each signature of a version, verified as `verifyVersion` does if `trust` has a key for it. */
export function reportSignatures(walk: Walk, version: ComponentVersion, trust: Trust): Promise<ReportedSignature[]> {
  const { signatures } = version.descriptor;
  return mapParallel(signatures, 1, async (signature) => ({
    name: signature.name,
    algorithm: signature.signature.algorithm,
    issuer: signature.signature.issuer || undefined,
    digest: digestText(signature.digest),
    // Verification goes by name, so a second one of that name must not get the first one's result.
    ...(signatures.find(({ name }) => name === signature.name) === signature
      ? await resultOf(walk, version, signature, trust)
      : { result: "unverifiable" as const, reason: "an earlier signature has the same name" }),
  }));
}
