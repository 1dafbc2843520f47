import { OcmError } from "../../base/errors.ts";
import { getOwn } from "../../base/json.ts";
import { comparePrecedence, matchingVersions, parseVersion } from "../../base/semver.ts";
import { versionKey } from "../../model/identity.ts";
import type { ComponentDescriptor, VersionId } from "../../model/types.ts";
import type { Client, ComponentVersion, Repository } from "../../repository/types.ts";
import type { RepositoryField, SignatureField } from "../api/fields.ts";
import { describeObject, SECRET } from "../kube/types.ts";
import { problem } from "../runtime/outcome.ts";
import type { Pass } from "../runtime/pass.ts";
import { registrySpec, requireSecret } from "./credentials.ts";

// The steps that ComponentVersions and ComponentSubscriptions have in common.

/** PEM texts, by signature name. */
export type PublicKeys = [name: string, key: Buffer][];

export function openPlace(client: Client, { url }: Pick<RepositoryField, "url">): Promise<Repository> {
  return client.openRepository(registrySpec(url));
}

/** The semantic versions that fit, the highest first. No constraint admits all, pre-releases too. */
export function fittingVersions(versions: readonly string[], constraint: string | undefined): string[] {
  const semantic = versions.filter((version) => parseVersion(version));
  return matchingVersions(semantic, constraint?.trim() ? [constraint] : []).reverse();
}

/** Like `fittingVersions` for what a repository holds, but it fails if there is none. */
export async function requireVersions(
  repository: Repository,
  component: string,
  constraint: string | undefined,
): Promise<string[]> {
  const versions = await repository.versions(component);
  const fitting = fittingVersions(versions, constraint);
  if (fitting.length > 0) return fitting;
  if (versions.length === 0)
    throw problem(
      "not-found",
      `${repository.location} has no component ${component}`,
      "check its name and the URL, or publish it",
    );
  throw new OcmError("not-found", `no version of ${component} in ${repository.location} fits "${constraint ?? ""}"`, {
    details: { highest: versions.slice(-5).reverse().join(", "), try: "another constraint, or publish such a version" },
  });
}

export function isAbove(version: string, other: string | undefined): boolean {
  const floor = parseVersion(other ?? "");
  return !floor || comparePrecedence(parseVersion(version)!, floor) > 0;
}

export async function fetchVersion(repository: Repository, id: VersionId): Promise<ComponentVersion> {
  const version = await repository.find(id);
  if (version) return version;
  throw problem("not-found", `${versionKey(id)} was not found in ${repository.location}`);
}

export async function readPublicKeys(pass: Pass, signatures: readonly SignatureField[] = []): Promise<PublicKeys> {
  const keys: PublicKeys = [];
  for (const { name, publicKey } of signatures) {
    let encoded = publicKey.value;
    if (!encoded && publicKey.secretRef?.name) {
      const secret = { namespace: pass.object.metadata.namespace, name: publicKey.secretRef.name };
      encoded = getOwn(await requireSecret(pass, secret), name);
      if (!encoded)
        throw problem(
          "not-found",
          `${describeObject(SECRET, secret)} has no key "${name}"`,
          "store the public key under the signature's name",
        );
    }
    if (!encoded)
      throw problem(
        "invalid",
        `the signature "${name}" has no public key`,
        "set publicKey.value or publicKey.secretRef",
      );
    keys.push([name, Buffer.from(encoded, encoded.includes("-----BEGIN") ? "utf8" : "base64")]);
  }
  return keys;
}

/** Checks every signature, and all content. Gives the descriptors that they cover, with all digests filled in. */
export async function verifyWith(
  client: Client,
  version: ComponentVersion,
  keys: PublicKeys,
): Promise<ComponentDescriptor[]> {
  const { verifyVersion } = await import("../../signing/verify.ts");
  const signatures = keys.map(([name]) => name);
  if (new Set(signatures).size < signatures.length) throw problem("usage", "spec.verify names one signature twice");
  return (
    await verifyVersion(client, version, { signatures, trust: { publicKeys: Object.fromEntries(keys) } })
  ).descriptors();
}

/** Copies a version with all that it references and all resources, over whatever is there. */
export async function copyTo(
  client: Client,
  version: ComponentVersion,
  destination: RepositoryField,
): Promise<Repository> {
  const { transferVersions } = await import("../../transfer/index.ts");
  const target = await client.openRepository(registrySpec(destination.url), { write: true });
  await transferVersions(client, [version], target, { recursive: true, copyResources: true, overwrite: true });
  return target;
}
