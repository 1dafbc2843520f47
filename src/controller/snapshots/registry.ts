import { OcmError } from "../../base/errors.ts";
import type { Settings } from "../../config/settings.ts";
import type { HttpClient } from "../../http/types.ts";
import { isHost } from "../../oci/reference.ts";
import { parseManifest } from "../../oci/manifest.ts";
import { openRegistry } from "../../oci/registry/index.ts";
import type { Descriptor, Manifest, Storage, Store } from "../../oci/store.ts";
import { repositoryName } from "../api/names.ts";
import { SNAPSHOT, type SnapshotObject } from "../api/types.ts";
import { type DataObject, describeObject, nameKey, type ObjectName, SECRET } from "../kube/types.ts";
import type { Index } from "../runtime/cache.ts";
import { createLocks, type Locks } from "../runtime/locks.ts";
import { problem } from "../runtime/outcome.ts";
import type { Pass } from "../runtime/pass.ts";

export interface RegistrySettings {
  /** `[HOST]:PORT` */
  address: string;
  /** Its `ca.crt` makes the registry trusted. */
  secret: ObjectName;
  /** No certificate is checked, and plain HTTP will do. */
  insecure: boolean;
  /** Whether Snapshots get the finalizer that deletes their artifact. Without it, that is left to the sweep. */
  finalizer: boolean;
}

/** The registry that holds the Snapshots' content. */
export interface SnapshotRegistry extends RegistrySettings {
  /** Reads the certificate anew each time, so a rotated one applies at once. */
  connect(pass: Pick<Pass, "read" | "signal" | "log">): Promise<Storage>;
  /** By repository: held while a tag and the Snapshots that name it are changed together. */
  locks: Locks;
  /** By `freshKey`, the Snapshots whose content we have stored this moment. Their next pass need not ask for it. */
  fresh: Set<string>;
  /** The repository that got the last image. */
  lastUsed?: string;
}

export function freshKey(name: ObjectName, { identity, tag, digest }: SnapshotObject["spec"]): string {
  return `${nameKey(name)} ${repositoryName(identity)}:${tag}@${digest}`;
}

export const BY_REPOSITORY: Index<SnapshotObject> = {
  type: SNAPSHOT,
  keyOf: ({ spec }) => spec && repositoryName(spec.identity),
};

async function readAuthority(pass: Pick<Pass, "read">, name: ObjectName): Promise<string> {
  const secret = await pass.read<DataObject>(SECRET, name);
  const encoded = secret?.data?.["ca.crt"] || secret?.data?.["tls.crt"];
  if (encoded) return Buffer.from(encoded, "base64").toString();
  const fault = secret ? "has no ca.crt" : "does not exist";
  throw problem(
    "not-found",
    `the registry's certificate is unknown: ${describeObject(SECRET, name)} ${fault}`,
    "create it, or name another with --certificate-secret-name",
  );
}

async function speaksTls(http: HttpClient, address: string): Promise<boolean> {
  try {
    await (await http.request({ url: `https://${address}/v2/`, retry: false })).discard();
    return true;
  } catch {
    await (await http.request({ url: `http://${address}/v2/`, retry: false })).discard();
    return false;
  }
}

export function createSnapshotRegistry(
  given: RegistrySettings,
  settings: Settings,
  httpFor: (pass: Pick<Pass, "signal" | "log">) => HttpClient,
): SnapshotRegistry {
  const address = given.address.replace(/^:/, "localhost:");
  if (!isHost(address))
    throw new OcmError("usage", `"${given.address}" is not the address of a registry`, {
      details: { try: "HOST:PORT" },
    });
  let secure = given.insecure ? undefined : true;
  return {
    ...given,
    address,
    locks: createLocks(),
    fresh: new Set(),
    async connect(pass) {
      const tls = given.insecure ? { insecure: true } : { ca: await readAuthority(pass, given.secret) };
      const plain = httpFor(pass);
      const http: HttpClient = { ...plain, request: (request) => plain.request({ ...request, tls }) };
      secure ??= await speaksTls(http, address);
      return openRegistry(`${secure ? "https" : "http"}://${address}`, { http, settings, log: pass.log });
    },
  };
}

function layerOf(manifest: Manifest | undefined): Descriptor | undefined {
  return manifest && parseManifest(manifest).layers[0];
}

/** The Snapshot's layer, if the registry has it under the Snapshot's tag. Who fetches it anyway need not `probe` the blob. */
export async function findLayer(
  storage: Storage,
  { spec }: Pick<SnapshotObject, "spec">,
  { probe = true } = {},
): Promise<{ store: Store; layer: Descriptor } | undefined> {
  const store = storage.store(repositoryName(spec.identity));
  const layer = layerOf(await store.resolve(spec.tag));
  return layer?.digest === spec.digest && (!probe || (await store.exists(layer))) ? { store, layer } : undefined;
}

/** Deletes the manifest under a tag, unless one of `users`, the Snapshots of that repository, needs it. */
export async function removeUnused(store: Store, tag: string, users: readonly SnapshotObject[]): Promise<boolean> {
  if (users.some(({ spec }) => spec.tag === tag)) return false;
  const manifest = await store.resolve(tag);
  // Deleting a manifest takes all its tags with it.
  if (!manifest || users.some(({ spec }) => spec.digest === layerOf(manifest)?.digest)) return false;
  await store.delete?.(manifest.descriptor.digest);
  return true;
}
