import { concerning, OcmError } from "../base/errors.ts";
import { versionKey } from "../model/identity.ts";
import type { ComponentDescriptor, DigestSpec, Signature } from "../model/types.ts";
import type { Client, ComponentVersion } from "../repository/types.ts";
import { checkSignature } from "./check-signature.ts";
import { algorithmsOf } from "./digest.ts";
import { canonicalName } from "./names.ts";
import type { Trust } from "./types.ts";
import { checkContent, checkReferences, digestNode, type Style, styleOf, versionMismatch } from "./version-digest.ts";
import { createWalk, loadGraph, nodesFrom, type VersionNode, type Walk, type WalkOptions } from "./version-graph.ts";

/** What to verify, and whom to trust. */
export interface VerifyOptions extends WalkOptions {
  /** Each of these must exist and hold. With none, only the stored digests are checked, which anyone can change. */
  signatures: readonly string[];
  trust: Trust;
}

/** What a signature was found, or made, to cover. */
export interface Verification {
  /** The digest under the first signature. */
  digest: DigestSpec;
  /** The names of the signatures, as they are stored. */
  signatures: string[];
  /** The version and all that it refers to, with their digests filled in. The version itself is the last. */
  descriptors(): Promise<ComponentDescriptor[]>;
}

export function findSignature(descriptor: ComponentDescriptor, name: string): Signature | undefined {
  const { signatures } = descriptor;
  return signatures.find((it) => it.name === name) ?? signatures.find((it) => it.name === canonicalName(name));
}

function requireSignature(descriptor: ComponentDescriptor, name: string): Signature {
  const signature = findSignature(descriptor, name);
  if (signature) return signature;
  throw new OcmError("signature", `${versionKey(descriptor)} has no signature ${JSON.stringify(name)}`, {
    details: { has: descriptor.signatures.map((it) => JSON.stringify(it.name)).join(", ") || "no signatures" },
  });
}

/** Checks that a signature is a trusted one of the descriptors of a graph. Content is left to `checkContent`. */
export async function verifySignature(
  walk: Walk,
  node: VersionNode,
  signature: Signature,
  trust: Trust,
): Promise<Style> {
  const subject = `signature ${JSON.stringify(signature.name)} of ${versionKey(node.version.descriptor)}`;
  return concerning(subject, async () => {
    const { digest } = signature;
    await checkReferences(walk, node, digest);
    const style = await styleOf(walk, node, digest);
    // Stored digests that went into the hash must be true. If nothing fits, they show best where the change is.
    if (style === "stored" || !style) await checkReferences(walk, node);
    if (!style) throw await versionMismatch(walk, node, digest, "a signed field was changed");
    const { normalised } = await digestNode(walk, node, digest, style);
    const warn = (text: string): void =>
      walk.client.log({ level: "warn", realm: "ocm/signing", message: `${subject}: ${text}` });
    await checkSignature(signature, Buffer.from(normalised), trust, warn);
    return style;
  });
}

/** `verifyVersion` as one of several that share a walk. */
export async function verifyInWalk(
  walk: Walk,
  version: ComponentVersion,
  options: VerifyOptions,
): Promise<Verification> {
  const signatures = options.signatures.map((name) => requireSignature(version.descriptor, name));
  const root = await loadGraph(walk, version);
  const styles: Style[] = [];
  // Descriptors come first: they are small, and no content is fetched for a version that is not trusted.
  for (const signature of signatures) styles.push(await verifySignature(walk, root, signature, options.trust));
  if (signatures.length === 0) await checkReferences(walk, root);
  await checkContent(walk, root);
  const [algorithms, style] = [signatures[0]?.digest ?? algorithmsOf({}), styles[0] ?? "recomputed"];
  const descriptorOf = async (node: VersionNode): Promise<ComponentDescriptor> =>
    (await digestNode(walk, node, algorithms, style)).descriptor;
  return {
    digest: (await digestNode(walk, root, algorithms, style)).digest,
    signatures: signatures.map((signature) => signature.name),
    descriptors: () => Promise.all(nodesFrom(root).map(descriptorOf)),
  };
}

/**
 * Verifies the named signatures of a version, and that they cover what is really there: every referenced version and
 * every byte of every resource. It fails with an error that names what differs, and never writes.
 */
export function verifyVersion(
  client: Client,
  version: ComponentVersion,
  options: VerifyOptions,
): Promise<Verification> {
  return verifyInWalk(createWalk(client, options), version, options);
}
