// Reads every byte of versions, and goes on after a fault so that all of them are found.
import { digestCaveat, openArtifact } from "../access/index.ts";
import { cached, createLimiter, mapParallel } from "../base/concurrency.ts";
import { type Content, measure, observed } from "../base/content.ts";
import { algorithmOf } from "../base/digest.ts";
import { hasCode, isAbort, messageOf } from "../base/errors.ts";
import { versionKey } from "../model/identity.ts";
import { hasContent } from "../model/normalise.ts";
import { walkGraph } from "../oci/copy.ts";
import { parseManifest, requireManifest } from "../oci/manifest.ts";
import type { Descriptor, Graph, Store } from "../oci/store.ts";
import { asGraph } from "../repository/artifact.ts";
import { tagOf } from "../repository/oci-layout.ts";
import { componentPath } from "../repository/oci-repository.ts";
import type { Artifact, Client, ComponentVersion } from "../repository/types.ts";
import { checkedArtifact, isCheckable } from "../signing/resource-digest.ts";
import { type ContentElement, contentElements, includeReferrers, isBound, nameOfElement } from "../transfer/content.ts";
import type { Base } from "../transfer/delta.ts";
import { locationOf } from "./content.ts";
import { INSPECT_LIMITS } from "./limits.ts";

/** One thing that a deep check found. */
export interface Problem {
  /** `NAME:VERSION` of the version that has it. */
  componentVersion: string;
  /** `resource chart`, `source code`, `reference db` or `descriptor`. */
  element: string;
  /** `unreadable` says nothing of the content: the network, a login or an access method was lacking. */
  kind: "missing" | "damaged" | "unreadable" | "outside";
  message: string;
}

export interface ReadOptions {
  localResources?: boolean;
  localSources?: boolean;
  onBytes?: (count: number) => void;
}

export function problemFrom(error: unknown): Pick<Problem, "kind" | "message"> {
  if (isAbort(error)) throw error;
  const message = messageOf(error);
  if (hasCode(error, "not-found")) return { kind: "missing", message };
  return { kind: hasCode(error, "integrity", "invalid") ? "damaged" : "unreadable", message };
}

type Faults = Promise<ReturnType<typeof problemFrom>[]>;

const faultsOf = (work: () => Faults): Faults => work().catch((error: unknown) => [problemFrom(error)]);

/** Gives the problems of one version's own content. `base` fills the gaps of a delta. */
export type VersionReader = (version: ComponentVersion, base?: Base) => Promise<Problem[]>;

export function createVersionReader(client: Client, { onBytes = () => {}, ...options }: ReadOptions): VersionReader {
  const [reading, opening] = [
    createLimiter(INSPECT_LIMITS.parallelReads),
    createLimiter(INSPECT_LIMITS.parallelLookups),
  ];
  const blobs = new Map<Store, Map<string, Faults>>();

  const read = (content: Content): Faults =>
    faultsOf(async () => {
      await reading(() => measure(observed(content, onBytes), content.digest && algorithmOf(content.digest)));
      return [];
    });
  const readBlob = (store: Store, blob: Descriptor): Faults =>
    cached(
      cached(blobs, store, () => new Map<string, Faults>()),
      `${blob.digest} ${blob.size}`,
      () => read(store.fetch(blob)),
    );
  const readImage = async (graph: Graph): Faults =>
    (await Promise.all((await walkGraph(graph)).blobs.map((blob) => readBlob(graph.store, blob)))).flat();

  async function readArtifact(artifact: Artifact, { element: { digest } }: ContentElement): Faults {
    const checked = await checkedArtifact(artifact, digest, "the resource");
    const faults = checked.kind === "blob" ? await read(checked.content) : [];
    // A packed image can be just as it was stored, and lack a layer all the same.
    const graph = faults.length === 0 ? await asGraph(artifact) : undefined;
    return graph ? readImage(graph) : faults;
  }

  async function readElement(version: ComponentVersion, item: ContentElement, base: Base | undefined): Faults {
    const { access, digest } = item.element;
    if (!hasContent(item.element)) return [];
    if (!isBound(item)) {
      if (item.kind === "source" ? options.localSources : options.localResources)
        return [{ kind: "outside", message: `it is at ${locationOf(access, version)}` }];
      if (item.kind === "source") return [];
    }
    const faults = await faultsOf(async () => {
      const artifact = await (base && isBound(item) ? base.open(version, item) : openArtifact(client, access, version));
      return readArtifact(await includeReferrers(artifact, version, false), item);
    });
    const caveat = isCheckable(digest) && digestCaveat(access);
    return faults.map((fault) =>
      caveat && fault.kind === "damaged" ? { ...fault, message: `${fault.message}; ${caveat}` } : fault,
    );
  }

  /** We find a descriptor without its manifest's config blob, but other tools do not. */
  async function readConfig({ repository: { storage, spec }, descriptor }: ComponentVersion): Faults {
    if (!storage) return [];
    const store = storage.store(componentPath(spec, descriptor.name));
    const { config } = parseManifest(await requireManifest(store, tagOf(descriptor.version)));
    return config ? readBlob(store, config) : [];
  }

  return async (version, base) => {
    const jobs = [
      { element: "descriptor", run: () => faultsOf(() => readConfig(version)) },
      ...contentElements(version.descriptor).map((item) => ({
        element: nameOfElement(item),
        run: () => readElement(version, item, base),
      })),
    ];
    const found = await mapParallel(jobs, INSPECT_LIMITS.parallelLookups, async ({ element, run }) => {
      // One damaged part of a split archive fails every layer in it with the same words.
      const faults = new Map((await opening(run)).map((fault) => [fault.message, fault]));
      return [...faults.values()].map((fault) => ({
        componentVersion: versionKey(version.descriptor),
        element,
        ...fault,
      }));
    });
    return found.flat();
  };
}
