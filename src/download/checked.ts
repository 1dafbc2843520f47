import { createHash } from "node:crypto";
import { digestCaveat, openArtifact } from "../access/index.ts";
import { type Chunks, type Content, streamContent } from "../base/content.ts";
import { hasCode, OcmError } from "../base/errors.ts";
import { describeElement } from "../model/identity.ts";
import type { Resource } from "../model/types.ts";
import type { Artifact, Client, ComponentVersion } from "../repository/types.ts";
import { findHash } from "../signing/hash.ts";
import { checkedArtifact, isCheckable, isExcluded } from "../signing/resource-digest.ts";

/** The same content, with the caveat added to a failed check. */
function explained(content: Content, note: string): Content {
  async function* read(): Chunks {
    try {
      yield* content.open();
    } catch (error) {
      throw hasCode(error, "integrity") ? new OcmError("integrity", error.message, { details: { note } }) : error;
    }
  }
  return streamContent(content.mediaType, read, content.size);
}

/** The same content, calling `onMismatch` if it turns out not to have the digest. */
function watched(content: Content, hash: string, value: string, onMismatch: () => void): Content {
  async function* read(): Chunks {
    const found = createHash(hash);
    for await (const chunk of content.open()) {
      found.update(chunk);
      yield chunk;
    }
    if (found.digest("hex") !== value) onMismatch();
  }
  return streamContent(content.mediaType, read, content.size);
}

/**
 * The content of a resource, bound to its recorded digest. With `verify` there must be one that we can check.
 * Without it, an archive that is packed anew on each read gets a warning only, as a mismatch proves nothing there.
 */
export async function openChecked(
  client: Client,
  version: ComponentVersion,
  resource: Resource,
  verify = false,
): Promise<Artifact> {
  const { digest, access } = resource;
  if (verify && !isExcluded(digest) && !isCheckable(digest))
    throw new OcmError(
      "integrity",
      `it has no digest ${digest ? "of a known kind " : ""}to verify the content against`,
    );
  const artifact = await openArtifact(client, access, version);
  const caveat = digestCaveat(access);
  const hash = digest && findHash(digest.hashAlgorithm);
  if (caveat && !verify && hash && artifact.kind === "blob") {
    const message = `resource ${describeElement(resource)} does not fit its digest; it may have changed, but ${caveat}`;
    const warn = (): void => client.log({ level: "warn", realm: "ocm/downloader", message });
    return { ...artifact, content: watched(artifact.content, hash, digest.value, warn) };
  }
  const checked = await checkedArtifact(artifact, digest, `resource ${describeElement(resource)}`, { deep: true });
  return caveat && checked.kind === "blob" ? { ...checked, content: explained(checked.content, caveat) } : checked;
}
