import { algorithmOf, type Digest, digestOf, isDigest } from "../../base/digest.ts";
import { about, hasCode, OcmError } from "../../base/errors.ts";
import { LIMITS } from "../../base/limits.ts";
import type { HttpResponse } from "../../http/types.ts";
import { manifestFrom, MEDIA } from "../manifest.ts";
import { isTag } from "../reference.ts";
import type { Manifest } from "../store.ts";
import { type Api, readNames, succeeded } from "./api.ts";
import { readRefusal, type Refusal } from "./errors.ts";

// Quay falls back to schema 1 unless all of these are named.
const ACCEPT = [MEDIA.manifest, MEDIA.index, MEDIA.dockerManifest, MEDIA.dockerList].join(", ");

export async function listTags(api: Api): Promise<string[]> {
  // No page size is asked for: ECR refuses a large one, and all registries link to the next page.
  const response = await api.send(api.read, { url: "tags/list" });
  if (response.status !== 404) return readNames(api, api.read, response, "tags");
  await response.discard();
  return [];
}

/** Artifactory answers 403 for a tag that a virtual repository lacks. The list of tags tells the two apart. */
async function isUnlisted(api: Api, tag: string): Promise<boolean> {
  try {
    return !(await listTags(api)).includes(tag);
  } catch (error) {
    if (hasCode(error, "denied")) return false;
    throw error;
  }
}

async function readManifest(response: HttpResponse, reference: string): Promise<Manifest> {
  const bytes = await response.bytes(LIMITS.manifestBytes);
  const { "docker-content-digest": announced, "content-type": type = "" } = response.headers;
  // The digest in a schema 1 answer is not that of its bytes; that schema is refused below.
  const expected = [reference, type.includes("manifest.v1+prettyjws") ? undefined : announced].find(isDigest);
  const algorithm = expected && algorithmOf(expected);
  const found = digestOf(bytes, algorithm);
  if (expected && found !== expected)
    throw new OcmError("integrity", `the manifest is damaged: it has the digest ${found}, but should have ${expected}`);
  return manifestFrom(bytes, type.split(";")[0]?.trim(), isDigest(reference) ? algorithm : undefined);
}

export async function getManifest(api: Api, reference: string): Promise<Manifest | undefined> {
  if (!isDigest(reference) && !isTag(reference)) return undefined;
  const response = await api.send(api.read, { url: `manifests/${reference}`, headers: { accept: ACCEPT } });
  if (response.status === 200)
    return readManifest(response, reference).catch((error: unknown) => {
      throw about(`${api.site.host}/${api.name}${isDigest(reference) ? "@" : ":"}${reference}`, error);
    });
  const refusal = await readRefusal(response);
  if (refusal.status === 404) return undefined;
  if (refusal.status === 403 && !isDigest(reference) && (await isUnlisted(api, reference))) return undefined;
  throw await api.failure(api.read, refusal);
}

function nextStep({ status, reason }: Refusal, { descriptor }: Manifest): string | undefined {
  if (status === 415 && descriptor.mediaType.includes("docker"))
    return "let the registry accept Docker's media types (in zot: http.compat docker2s2); converting would change the digest";
  if (reason.includes("BLOB_UNKNOWN")) return "run the command again: the registry has lost a part meanwhile";
  if (/immutable/i.test(reason)) return "another version or tag: this one may not be overwritten";
  if (![400, 405, 415].includes(status)) return undefined;
  return "check in the registry's settings or log that it accepts OCI artifacts with their own media types";
}

/** Stores a manifest byte for byte, and says whether the registry has listed it among its subject's referrers. */
export async function putManifest(api: Api, manifest: Manifest, tag?: string): Promise<{ listed: boolean }> {
  if (tag !== undefined && !isTag(tag))
    throw new OcmError("invalid", `${JSON.stringify(tag)} cannot be a tag in ${api.site.host}/${api.name}`, {
      details: { try: "use up to 128 letters, digits and . _ -" },
    });
  const { mediaType, digest } = manifest.descriptor;
  const request = { url: `manifests/${tag ?? digest}`, method: "PUT", body: manifest.bytes };
  const response = await api.send(api.write, { ...request, headers: { "content-type": mediaType } });
  if (!succeeded(response)) {
    const refusal = await readRefusal(response);
    throw await api.failure(api.write, refusal, nextStep(refusal, manifest));
  }
  await response.discard();
  const stored = response.headers["docker-content-digest"];
  if (isDigest(stored) && stored !== digestOf(manifest.bytes, algorithmOf(stored)))
    throw new OcmError("integrity", `${api.site.host} changed the manifest ${digest} for ${api.name} into ${stored}`);
  return { listed: response.headers["oci-subject"] !== undefined };
}

export async function deleteManifest(api: Api, digest: Digest): Promise<void> {
  const purpose = { action: `delete from ${api.name}`, scopes: [`repository:${api.name}:pull,push,delete`] };
  const response = await api.send(purpose, { url: `manifests/${digest}`, method: "DELETE" });
  if (succeeded(response) || response.status === 404) return response.discard();
  const next = "allow deletion in the registry's settings, or use its own interface, as GHCR requires";
  throw await api.failure(purpose, response, response.status === 405 ? next : undefined);
}
