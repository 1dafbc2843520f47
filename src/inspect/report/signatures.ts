import { mapParallel } from "../../base/concurrency.ts";
import { hasCode, isAbort, messageOf } from "../../base/errors.ts";
import { versionKey } from "../../model/identity.ts";
import type { Signature } from "../../model/types.ts";
import type { ComponentVersion } from "../../repository/types.ts";
import { byName } from "../../signing/names.ts";
import type { Trust } from "../../signing/types.ts";
import { verifyInWalk } from "../../signing/verify.ts";
import { loadGraph, nodesFrom, type Walk } from "../../signing/version-graph.ts";
import { digestText } from "../content.ts";
import { INSPECT_LIMITS } from "../limits.ts";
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
function reportSignatures(walk: Walk, version: ComponentVersion, trust: Trust): Promise<ReportedSignature[]> {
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

export interface SignatureResults {
  signatures: Map<ComponentVersion, ReportedSignature[]>;
  /** For a version that was read to verify a signature above it: the signed version's `NAME:VERSION`. */
  covered: Map<ComponentVersion, string>;
}

export async function checkSignatures(
  walk: Walk,
  versions: readonly ComponentVersion[],
  trust: Trust,
): Promise<SignatureResults> {
  const signatures = new Map(
    await mapParallel(
      versions,
      INSPECT_LIMITS.parallelLookups,
      async (version) => [version, await reportSignatures(walk, version, trust)] as const,
    ),
  );
  const covered = new Map<ComponentVersion, string>();
  for (const [signed, results] of signatures) {
    if (!results.some(({ result }) => result === "verified")) continue;
    // A version of the same name in another repository is another version, so names would not do.
    for (const { version } of nodesFrom(await loadGraph(walk, signed)))
      if (version !== signed && !covered.has(version)) covered.set(version, versionKey(signed.descriptor));
  }
  return { signatures, covered };
}
