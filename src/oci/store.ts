import type { Content } from "../base/content.ts";
import type { Digest } from "../base/digest.ts";

/** Points at a blob or manifest, as in the OCI image specification. */
export type Descriptor = {
  mediaType: string;
  digest: Digest;
  size: number;
  annotations?: Record<string, string>;
  artifactType?: string;
  platform?: { os: string; architecture: string; variant?: string };
  urls?: string[];
};

/** A manifest or index, byte for byte as its author wrote it. */
export interface Manifest {
  descriptor: Descriptor;
  bytes: Uint8Array;
}

/** One OCI repository, wherever it lies. One contract test runs on every kind. */
export interface Store {
  /** The repository's path in its storage. */
  readonly name: string;
  /** How messages name it. */
  readonly location: string;
  /** `SCHEME://HOST` for a repository in a registry. Blobs are mounted between stores of one origin. */
  readonly origin?: string;

  /** Whether the blob is there. */
  exists(blob: Descriptor): Promise<boolean>;
  /** The blob, checked against its digest while it is read. A missing one fails then, with `not-found`. */
  fetch(blob: Descriptor): Content;
  /** Stores a blob without asking whether it is there. Its digest and size need not be known beforehand. */
  push(content: Content): Promise<Descriptor>;
  /** The manifest with this tag or digest, or nothing if it or the repository is absent. */
  resolve(reference: string): Promise<Manifest | undefined>;
  /** Stores a manifest whose parts are all there, and moves the tag to it. */
  pushManifest(manifest: Manifest, tag?: string): Promise<void>;
  /** Empty if the repository is absent. */
  tags(): Promise<string[]>;

  /** Links a blob from another repository of the same origin. False means that it must be pushed. */
  mount?(blob: Descriptor, from: Store): Promise<boolean>;
  /** For a store that gathers blobs from others: the one that really has this blob, and could lend it for a mount. */
  holderOf?(blob: Descriptor): Store | undefined;
  /** Stores a graph as one artifact set, taking the layers that it has already from itself. */
  pushPacked?(graph: Graph, options: PackOptions): Promise<Descriptor>;
  /** The manifests whose `subject` is this one. */
  referrers?(subject: Digest): Promise<Descriptor[]>;
  /** Removes a manifest with all its tags. An absent one is no error. */
  delete?(manifest: Digest): Promise<void>;
}

/** A place with many repositories: a registry, a transport archive, an artifact set, a Docker daemon. */
export interface Storage {
  /** How messages name it. */
  readonly location: string;
  /** `SCHEME://HOST` of a registry. */
  readonly origin?: string;
  store(name: string): Store;
  /** The names of all repositories. Fails with `unsupported` in a registry that has no catalog. */
  names(): Promise<string[]>;
  /** Makes what was written to an archive visible, in one step. In a registry, every write is visible at once. */
  commit(): Promise<void>;
  /** Lets go of files and locks, and drops what was not committed. */
  close(): Promise<void>;
}

/** An image, chart or other OCI artifact: a manifest and all that it leads to. */
export interface Graph {
  store: Store;
  root: Manifest;
  /** The tags that it goes by; the first is the main one. */
  tags: string[];
  /** Signatures, attestations and other referrers that travel with it. */
  attached?: { manifest: Manifest; tag?: string }[];
}

/** How a graph is packed as an artifact set. */
export interface PackOptions {
  /** Name blobs `blobs/sha256/HEX`, as an OCI layout does. */
  nested?: boolean;
  /** Blobs to leave out, because the receiver has them. */
  omit?: ReadonlySet<Digest>;
  onBytes?: (count: number) => void;
}

/** The forms of an archive on disk. */
export type ArchiveFormat = "directory" | "tar" | "tgz";

/** Where a repository or storage is. `type` decides which other fields there are. */
export type RepositorySpec =
  | { type: "OCIRegistry"; baseUrl: string; subPath?: string; blobLimit?: number }
  | { type: "CommonTransportFormat" | "ComponentArchive" | "ArtifactSet"; filePath: string; fileFormat?: ArchiveFormat }
  | { type: "DockerDaemon"; dockerHost?: string }
  | { type: "Empty" };
