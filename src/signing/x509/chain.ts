import { X509Certificate } from "node:crypto";
import { lazy } from "../../base/concurrency.ts";
import { OcmError } from "../../base/errors.ts";
import { trustedRoots } from "../../http/roots.ts";
import { parseCertificates } from "../keys.ts";
import { SIGNING_LIMITS } from "../limits.ts";
import type { Trust } from "../types.ts";
import {
  type Certificate,
  describeCertificate,
  KEY_USAGE,
  PURPOSES,
  readCertificate,
  validityProblem,
} from "./certificate.ts";
import { allowsNames } from "./name-constraints.ts";

const ANY_PURPOSE = "2.5.29.37.0";
/** Signatures with MD2, MD5 or SHA-1, which can be forged. */
const WEAK_SIGNATURES = /^(1\.2\.840\.113549\.1\.1\.[2-5]|1\.2\.840\.10045\.4\.1|1\.3\.14\.3\.2\.29)$/;

/** What a leaf must be good for, and when. */
export interface ChainDemand {
  purpose: keyof typeof PURPOSES;
  time: Date;
  trust: Trust;
}

// A system's bundle has over a hundred certificates, so each is read in full only once it is wanted.
const systemRoots = lazy(async () =>
  (await trustedRoots(process.env))
    .flatMap((text) => text.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [])
    .flatMap((pem) => {
      try {
        return [new X509Certificate(pem)];
      } catch {
        return [];
      }
    }),
);

function ownProblem(certificate: Certificate, { purpose, time }: ChainDemand): string | undefined {
  const { purposes, unknownCritical } = certificate;
  if (unknownCritical.length > 0) return `has the unknown critical extension ${unknownCritical.join(", ")}`;
  if (purposes && !purposes.includes(PURPOSES[purpose]) && !purposes.includes(ANY_PURPOSE))
    return `does not allow ${purpose}`;
  return validityProblem(certificate, time);
}

function leafProblem(leaf: Certificate, demand: ChainDemand): string | undefined {
  if (leaf.keyUsage !== undefined && !(leaf.keyUsage & (KEY_USAGE.digitalSignature | KEY_USAGE.nonRepudiation)))
    return "has a key usage that does not allow signatures";
  // Otherwise any signer without stated purposes could backdate its own signatures.
  if (demand.purpose === "time stamping" && !leaf.purposes?.includes(PURPOSES[demand.purpose]))
    return "does not allow time stamping";
  return ownProblem(leaf, demand);
}

/** Why `issuer` may not stand above `path`, which starts at the leaf. */
function issuerProblem(
  issuer: Certificate,
  isRoot: boolean,
  path: Certificate[],
  demand: ChainDemand,
): string | undefined {
  // The oldest roots are of X.509 version 1, which has no extensions.
  if (!issuer.isAuthority && !(isRoot && issuer.asn1.version === 0)) return "is not that of an authority";
  if (issuer.keyUsage !== undefined && !(issuer.keyUsage & KEY_USAGE.keyCertSign))
    return "has a key usage that does not allow issuing certificates";
  if (path.length - 1 > (issuer.pathLength ?? Infinity))
    return `allows a path length of ${issuer.pathLength}, but has ${path.length - 1} authorities below it`;
  if (!path.every((below) => allowsNames(issuer, below))) return "has name constraints that the chain breaks";
  if (WEAK_SIGNATURES.test(path.at(-1)!.asn1.signatureAlgorithm.algorithmId)) return "has signed with SHA-1 or MD5";
  return ownProblem(issuer, demand);
}

/** Searches for a valid path from a leaf to one of the roots. Gives what stood in the way of each attempt otherwise. */
function searchPath(
  leaf: Certificate,
  others: Certificate[],
  roots: X509Certificate[],
  demand: ChainDemand,
): true | string[] {
  const problems: string[] = [];
  let steps = 0;
  const hasIssued = (issuer: X509Certificate, { x509 }: Certificate): boolean => {
    if (issuer.subject !== x509.issuer) return false;
    if (++steps > SIGNING_LIMITS.chainSteps)
      throw new OcmError("limit", `no chain of certificates was found within ${SIGNING_LIMITS.chainSteps} steps`);
    return x509.verify(issuer.publicKey);
  };
  const accepts = (issuer: Certificate, isRoot: boolean, path: Certificate[]): boolean => {
    const problem = issuerProblem(issuer, isRoot, path, demand);
    if (problem) problems.push(`${describeCertificate(issuer)} ${problem}`);
    return !problem;
  };
  const leadsToRoot = (path: Certificate[]): boolean =>
    roots.some((root) => hasIssued(root, path.at(-1)!) && accepts(readCertificate(root.raw), true, path)) ||
    others.some(
      (next) =>
        !path.includes(next) &&
        hasIssued(next.x509, path.at(-1)!) &&
        accepts(next, false, path) &&
        leadsToRoot([...path, next]),
    );
  return roots.some((root) => root.raw.equals(leaf.x509.raw)) || leadsToRoot([leaf]) || problems;
}

/** Fails unless a leaf leads to one of the verifier's roots. A root among `others` is no better than the rest. */
export async function checkChain(leaf: Certificate, others: Certificate[], demand: ChainDemand): Promise<void> {
  const problem = leafProblem(leaf, demand);
  if (problem) throw new OcmError("signature", `${describeCertificate(leaf)} ${problem}`);
  const own = (demand.trust.roots ?? [])
    .flatMap((data) => parseCertificates(data, "a root certificate"))
    .map((der) => readCertificate(der).x509);
  let result = searchPath(leaf, others, own, demand);
  if (result !== true && demand.trust.systemRoots)
    result = searchPath(leaf, others, [...own, ...(await systemRoots())], demand);
  if (result === true) return;
  if (result[0]) throw new OcmError("signature", `${describeCertificate(leaf)} is not trusted: ${result[0]}`);
  throw new OcmError("signature", `${describeCertificate(leaf)} does not lead to a trusted root`, {
    details: { issuer: leaf.x509.issuer?.split("\n").reverse().join(","), try: "name the root with --ca-cert FILE" },
  });
}
