import type { Content } from "../base/content.ts";
import type { Digest } from "../base/digest.ts";
import type { Json, JsonObject } from "../base/json.ts";
import type { Log } from "../base/log.ts";
import type { Settings } from "../config/settings.ts";
import type { HttpClient } from "../http/types.ts";
import type { Access, ComponentDescriptor, Resource, Source, VersionId } from "../model/types.ts";
import type { ArchiveFormat, Descriptor, Graph, RepositorySpec, Storage, Store } from "../oci/store.ts";

/**
 * What a resource is: plain bytes, or an OCI graph that stays a graph until someone asks for a file.
 * `hint` is the name that it should get in a registry of its own kind, such as `acme/app:1.0`.
 * A blob's `store` is the OCI repository that holds it, from where it may be mounted.
 */
export type Artifact = ({ kind: "blob"; content: Content; store?: Store } | ({ kind: "graph" } & Graph)) & {
  hint?: string;
};

/** A component version that was found in a repository. */
export interface ComponentVersion {
  readonly descriptor: ComponentDescriptor;
  readonly repository: Repository;
  /** What a `localBlob` access of this version, or one of its older forms, stands for. */
  localArtifact(access: Access): Promise<Artifact>;
  /** Whether the repository holds every blob of such an access. No content is read. */
  hasLocal(access: Access): Promise<boolean>;
  /** Whether the repository holds what other tools need to find the descriptor, and we do not. */
  hasConfig?(): Promise<boolean>;
}

/** Writes one version. Nothing of it is visible before `publish`. */
export interface VersionWriter {
  readonly id: VersionId;
  readonly repository: Repository;
  /** Whether this blob would not have to be stored. */
  has(blob: Descriptor): Promise<boolean>;
  /** Stores an artifact with the version. An image becomes an artifact set, unless `unpacked`. */
  addLocal(artifact: Artifact, options?: LocalOptions): Promise<StoredBlob>;
  /** Stores the descriptor over any earlier one. Its local blobs were added here, or belong to that earlier one.
   * It becomes visible only once `after` has succeeded. */
  publish(descriptor: ComponentDescriptor, after?: Promise<unknown>): Promise<void>;
}

/** How an artifact is stored with a version. */
export interface LocalOptions {
  unpacked?: boolean;
  /** Whether the repository has the blob, if that is known already. */
  present?: boolean;
  /** Blobs and layers to leave out, for a delta. */
  omit?: ReadonlySet<Digest>;
  onBytes?: (count: number) => void;
}

/** A local blob: the access to record, and the digest and size of what was stored. */
export interface StoredBlob {
  access: Access;
  digest: Digest;
  size: number;
}

/** Where component versions are kept: a registry, a transport archive or a component archive. */
export interface Repository {
  readonly spec: RepositorySpec;
  /** How messages name it. */
  readonly location: string;
  /** The OCI storage below it. A component archive has none. */
  readonly storage?: Storage;
  /** Sorted. Fails with `unsupported` in a registry that has no catalog. */
  components(): Promise<string[]>;
  /** In semantic order; empty if the component is unknown. */
  versions(component: string): Promise<string[]>;
  find(id: VersionId): Promise<ComponentVersion | undefined>;
  write(id: VersionId): VersionWriter;
  delete(id: VersionId): Promise<void>;
  /** Makes what was published to an archive visible, in one step. In a registry, that happens at once. */
  commit(): Promise<void>;
}

/** How to open a repository. Without options it must exist, and is only read. */
export interface OpenOptions {
  /** Take an archive's lock, and keep it until the client closes. Nothing changes before `commit`. */
  write?: boolean;
  /** An archive need not exist yet. Without `write`, an absent one reads as empty. */
  create?: boolean;
  /** With `create`: start from nothing, whatever the archive holds. */
  empty?: boolean;
  /** For a new archive, unless its reference names one. By default the name's ending decides, else a directory. */
  format?: ArchiveFormat;
  /** For a new archive, unless its reference names one. By default a transport archive. */
  type?: "CommonTransportFormat" | "ComponentArchive" | "ArtifactSet";
  /** For a new artifact set: name blobs `blobs/sha256/HEX`, as an OCI layout does. */
  nested?: boolean;
  /** Write a tar or tgz as `NAME.000`, `NAME.001`, … of at most this many bytes, with checksums in `NAME.sha256`. */
  splitSize?: number;
  /** When the write fails, keep what it had fetched beside the archive, for the next attempt. */
  resumable?: boolean;
}

/** What all operations need: settings, the network, and the repositories that are open. */
export interface Client {
  readonly settings: Settings;
  readonly http: HttpClient;
  readonly log: Log;
  /** Stops all I/O that was started through this client. */
  readonly signal: AbortSignal;
  /** The caller's own table entries. They win over the built-in ones. */
  readonly extensions: Extensions;
  /** The entries from plugin executables. Ask only when no other entry fits, since this may start programs. */
  plugins(): Promise<Extensions>;
  /** Opens a repository by reference (`./ctf`, `ghcr.io/acme`, an alias, JSON) or specification, once per client. */
  openRepository(where: string | RepositorySpec, options?: OpenOptions): Promise<Repository>;
  /** Opens OCI storage. A registry's `subPath` is not applied: store names are whole paths. */
  openStorage(where: RepositorySpec, options?: OpenOptions): Promise<Storage>;
  /** Has `close` run `cleanup`, for what lasts as long as the client. */
  onClose(cleanup: () => Promise<void>): void;
  /** Closes all that was opened, and drops what was not committed. */
  close(): Promise<void>;
}

/** Turns an access into content. `version` holds the access; it is absent while that is still being built. */
export type AccessMethod = (
  access: Access,
  context: { client: Client; version?: ComponentVersion },
) => Promise<Artifact>;

/** Turns a constructor's `input` into content. A `version` in the result is the element's default version. */
export type InputType = (input: JsonObject, context: InputContext) => Promise<Artifact & { version?: string }>;

/** What an input is built for. */
export interface InputContext {
  client: Client;
  /** Relative paths start here. */
  folder: string;
  component: VersionId;
  element: { name: string; version?: string };
  /** The variables of the templater. */
  values: JsonObject;
}

/** May put an artifact somewhere else and answer with the access to record, or decline with nothing. */
export type Uploader = (artifact: Artifact, context: UploadContext) => Promise<Access | undefined>;

/** What an upload is for. `config` is the registration's. */
export interface UploadContext {
  client: Client;
  config: Json | undefined;
  artifactType: string;
  target: Repository;
  component: VersionId;
}

/** Writes a resource in a form that suits its type and answers with the path, or declines with nothing. */
export type DownloadHandler = (artifact: Artifact, context: DownloadContext) => Promise<string | undefined>;

/** What a download is for. `config` is the registration's. */
export interface DownloadContext {
  client: Client;
  config: Json | undefined;
  resource: Resource | Source;
  path: string;
}

/** Says which artifacts an uploader or download handler is asked for. An absent type matches all. */
export interface Registration {
  name: string;
  artifactType?: string;
  mediaType?: string;
  /** Higher ones are asked first; 200 by default. */
  priority?: number;
  config?: Json;
}

/** Joins the target's value of a label with the inbound one. */
export type MergeAlgorithm = (local: Json, inbound: Json, config: Json | undefined) => Promise<Json>;

/** Tables from a type's name to its function. Nothing registers itself; entries are passed in. */
export interface Extensions {
  accessMethods?: Readonly<Record<string, AccessMethod>>;
  inputs?: Readonly<Record<string, InputType>>;
  uploaders?: Readonly<Record<string, Uploader>>;
  downloadHandlers?: Readonly<Record<string, DownloadHandler>>;
  mergeAlgorithms?: Readonly<Record<string, MergeAlgorithm>>;
  /** The uploaders that apply to a target without being configured. */
  uploadersFor?: (target: RepositorySpec) => readonly Registration[];
  /** The download handlers that apply without being configured. */
  downloadRegistrations?: readonly Registration[];
  /** Merge algorithms for labels that name none. */
  labelMerges?: readonly { name: string; version?: string; algorithm: string; config?: Json }[];
  /** Runs before the first push to a repository of a registry. */
  prepareRepository?: (host: string, repository: string) => Promise<void>;
}
