import { mapParallel } from "../base/concurrency.ts";
import { concerning, hasCode, OcmError } from "../base/errors.ts";
import { versionKey } from "../model/identity.ts";
import type { Signature } from "../model/types.ts";
import type { Client, ComponentVersion } from "../repository/types.ts";
import { createSigner, type SignFunction } from "./create-signature.ts";
import {
  commitWalk,
  digestGraph,
  digestHolders,
  type DigestOptions,
  storeUpdates,
  type Update,
  withDigests,
} from "./digest.ts";
import { requireHash } from "./hash.ts";
import { PARALLEL_READS } from "./limits.ts";
import { byName, canonicalName } from "./names.ts";
import type { SignerOptions } from "./types.ts";
import { findSignature, type Verification, verifySignature } from "./verify.ts";
import type { VersionDigest } from "./version-digest.ts";
import { createWalk, nodesFrom, type VersionNode, type Walk } from "./version-graph.ts";

/** How to sign a component version. */
export interface SignOptions extends DigestOptions, SignerOptions {
  /** The signature's name. One of that name is replaced; but if `trust` has its public key, it is verified and kept. */
  name: string;
  /** Sign the referenced versions too. */
  recursive?: boolean;
  /** False leaves alone the referenced versions that are not signed. By default they get their digests. */
  updateReferenced?: boolean;
  /** The address of an RFC 3161 service that is to timestamp the digest. */
  tsaUrl?: string;
}

async function newSignature(
  client: Client,
  sign: SignFunction,
  of: VersionDigest,
  options: SignOptions,
): Promise<Signature> {
  const { digest, normalised } = of;
  const payload = {
    hash: requireHash(digest.hashAlgorithm),
    digest: Buffer.from(digest.value, "hex"),
    message: Buffer.from(normalised),
  };
  const signature = { name: canonicalName(options.name), digest, signature: await sign(payload) };
  if (options.tsaUrl === undefined) return signature;
  const { requestTimestamp } = await import("./x509/timestamp.ts");
  return { ...signature, timestamp: await requestTimestamp(client.http, options.tsaUrl, payload) };
}

/** Whether the version already has a signature of this name by the known key. One by another key is an error. */
async function isSigned(walk: Walk, node: VersionNode, { name, trust = {} }: SignOptions): Promise<boolean> {
  const existing = findSignature(node.version.descriptor, name);
  if (!existing || !byName(trust.publicKeys, name)) return false;
  try {
    await verifySignature(walk, node, existing, trust);
    return true;
  } catch (error) {
    if (!hasCode(error, "signature", "integrity")) throw error;
    const details = { ...error.details, try: "sign without a public key to replace the existing signature" };
    throw new OcmError(error.code, error.message, { details, cause: error });
  }
}

/** `signVersion` as one of several that share a walk. The caller commits. */
export function signerInWalk(walk: Walk, options: SignOptions): (version: ComponentVersion) => Promise<Verification> {
  const sign = createSigner(walk.client, options);
  const signed = new Set<VersionNode>();
  return async (version) => {
    const graph = await digestGraph(walk, version, options, true);
    const { root } = graph;
    const update = async (node: VersionNode): Promise<Update> => {
      const descriptor = await withDigests(graph, node);
      if (node !== root && !options.recursive) return { node, descriptor, optional: true };
      if (signed.has(node) || (await isSigned(walk, node, options))) return { node, descriptor };
      const digest = await graph.digestOf(node);
      const subject = `cannot sign ${versionKey(descriptor)} as ${JSON.stringify(options.name)}`;
      const signature = await concerning(subject, () => newSignature(walk.client, sign, digest, options));
      const old = findSignature(descriptor, options.name);
      const signatures = descriptor.signatures.map((it) => (it === old ? signature : it));
      return { node, descriptor: { ...descriptor, signatures: old ? signatures : [...signatures, signature] } };
    };
    const holders = options.updateReferenced === false ? [root] : digestHolders(root);
    const nodes = options.recursive ? nodesFrom(root, (node) => signed.has(node)) : holders;
    const updates = await mapParallel(nodes, PARALLEL_READS, update);
    await storeUpdates(walk, updates);
    for (const { node, optional } of updates) if (!optional) signed.add(node);
    const { name, digest } = findSignature(root.version.descriptor, options.name)!;
    return {
      digest,
      signatures: [name],
      descriptors: () => Promise.all(nodesFrom(root).map(async (node) => (await graph.digestOf(node)).descriptor)),
    };
  };
}

/**
 * Signs a version where it is stored, and commits. It first reads every resource and reference below the version, and
 * stores their digests, so that the one signature covers the whole graph.
 */
export async function signVersion(
  client: Client,
  version: ComponentVersion,
  options: SignOptions,
): Promise<Verification> {
  const walk = createWalk(client, options);
  const result = await signerInWalk(walk, options)(version);
  await commitWalk(walk);
  return result;
}
