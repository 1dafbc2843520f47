import { mapParallel } from "../base/concurrency.ts";
import type { Digest } from "../base/digest.ts";
import { OcmError } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { walkGraph } from "./copy.ts";
import type { Graph, Store } from "./store.ts";

type Attached = NonNullable<Graph["attached"]>;

/** Before the referrers API, cosign found its artifacts by tags made from the subject's digest. */
const COSIGN_SUFFIXES = ["sig", "att", "sbom"];

async function attachedTo(store: Store, subject: Digest): Promise<Attached> {
  const listed = (await store.referrers?.(subject)) ?? [];
  const tags = COSIGN_SUFFIXES.map((suffix) => `${subject.replace(":", "-")}.${suffix}`).filter(
    (tag) => tag.length <= 128,
  );
  const candidates = [
    ...listed
      .map(({ digest }) => digest)
      .sort()
      .map((digest) => ({ digest, tag: undefined })),
    ...tags.map((tag) => ({ digest: undefined, tag })),
  ];
  const found = await mapParallel(candidates, 8, async ({ digest, tag }) => {
    const manifest = await store.resolve(digest ?? tag);
    return manifest ? [{ manifest, tag }] : [];
  });
  return found.flat();
}

/** The graph with the signatures, attestations and SBOMs of each of its manifests, and theirs in turn. */
export async function withReferrers<G extends Graph>(graph: G): Promise<G> {
  const attached = [...(graph.attached ?? [])];
  let level = (await walkGraph(graph)).manifests.map((manifest) => manifest.descriptor.digest);
  const seen = new Set(level);
  for (let depth = 0; level.length > 0; depth++) {
    if (depth > LIMITS.manifestDepth) {
      throw new OcmError("limit", `${graph.store.location} nests referrers more than ${LIMITS.manifestDepth} deep`);
    }
    const found = (await mapParallel(level, 8, (subject) => attachedTo(graph.store, subject))).flat();
    level = [];
    for (const item of found) {
      const { digest } = item.manifest.descriptor;
      if (seen.has(digest)) continue;
      seen.add(digest);
      level.push(digest);
      attached.push(item);
    }
  }
  return { ...graph, attached };
}
