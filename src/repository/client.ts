import { setMaxListeners } from "node:events";
import { cached, cachedUnlessFailed, lazy, settleAll } from "../base/concurrency.ts";
import { OcmError } from "../base/errors.ts";
import { getOwn, isObject } from "../base/json.ts";
import { realPathOf } from "../base/links.ts";
import { type Log, silent } from "../base/log.ts";
import { emptySettings, entriesOf, type Settings } from "../config/settings.ts";
import type { HttpClient } from "../http/types.ts";
import { memoryStore } from "../oci/memory.ts";
import type { RepositorySpec, Storage } from "../oci/store.ts";
import { componentArchive } from "./component-archive.ts";
import { ociRepository } from "./oci-repository.ts";
import { type ArchiveSpec, type OpenArchive, openArchive } from "./open-archive.ts";
import { locateRepository } from "./reference.ts";
import type { Client, Extensions, OpenOptions, Repository } from "./types.ts";

/** What a client is made from. All of it is optional. */
export interface ClientOptions {
  /** From `loadSettings`. By default there is no configuration and no credential. */
  settings?: Settings;
  signal?: AbortSignal;
  log?: Log;
  extensions?: Extensions;
  /** Finds the entries of plugin executables, when one is first needed. */
  plugins?: (client: Client) => Promise<Extensions>;
  /** Stands in for the client's own, for example to share connections. */
  http?: HttpClient;
}

/** Commands that only touch files never load the network code. */
function httpOnUse(settings: Settings, signal: AbortSignal, log: Log): HttpClient {
  const load = lazy(async () => {
    const [{ createHttpClient }, { httpOptionsOf }] = await Promise.all([
      import("../http/client.ts"),
      import("../config/http.ts"),
    ]);
    return createHttpClient({ ...httpOptionsOf(settings), signal, log });
  });
  return {
    request: async (request) => (await load()).request(request),
    settingsFor: async (url) => (await load()).settingsFor(url),
    upload: async (url, size, attempt) => (await load()).upload(url, size, attempt),
  };
}

function blobLimitFor(spec: RepositorySpec, settings: Settings): number | undefined {
  if (spec.type !== "OCIRegistry") return undefined;
  const host = spec.baseUrl.replace(/^\w+:\/\//, "");
  const tables = entriesOf(settings, "blobLimits.ocireg.ocm")
    .map(({ value }) => value.blobLimits)
    .filter(isObject);
  const limits = Object.assign({}, ...tables) as Record<string, unknown>;
  const limit = spec.blobLimit ?? getOwn(limits, host) ?? getOwn(limits, host.replace(/:\d+$/, ""));
  return typeof limit === "number" && limit > 0 ? Math.ceil(limit) : undefined;
}

function emptyStorage(): Storage {
  const location = "the Empty repository";
  const refuse = (): Promise<never> =>
    Promise.reject(new OcmError("unsupported", `nothing can be stored in ${location}`));
  const store: Storage["store"] = (name) => ({
    ...memoryStore(),
    name,
    location: `${name} in ${location}`,
    push: refuse,
    pushManifest: refuse,
  });
  return { location, store, names: async () => [], commit: async () => {}, close: async () => {} };
}

/** The handle for all operations. Close it when you are done, to release the locks of archives. */
export function createClient(options: ClientOptions = {}): Client {
  const { settings = emptySettings(), signal = new AbortController().signal, log = silent, extensions = {} } = options;
  setMaxListeners(0, signal);
  const http = options.http ?? httpOnUse(settings, signal, log);
  const compat = settings.attributes.compat === true;
  const archives = new Map<string, Promise<OpenArchive>>();
  const cleanups: (() => Promise<void>)[] = [];
  const remotes = new Map<string, Promise<Storage>>();
  const repositories = new Map<string | OpenArchive, Promise<Repository>>();

  /** Once an archive is open for writing, readers get that too, and see what was written. */
  function archiveAt(spec: ArchiveSpec, open: OpenOptions): Promise<OpenArchive> {
    const path = realPathOf(spec.filePath);
    const key = `${open.write || archives.has(`write ${path}`) ? "write" : "read"} ${path}`;
    return cachedUnlessFailed(archives, key, () => openArchive(spec, open, { signal, log }));
  }

  async function prepare(host: string, repository: string): Promise<void> {
    await (extensions.prepareRepository ?? (await client.plugins()).prepareRepository)?.(host, repository);
  }

  async function openStorage(spec: RepositorySpec, open: OpenOptions = {}): Promise<Storage> {
    if (spec.type === "Empty") return emptyStorage();
    if (spec.type === "OCIRegistry") {
      return cached(remotes, spec.baseUrl, async () =>
        (await import("../oci/registry/index.ts")).openRegistry(spec.baseUrl, { http, settings, log, prepare }),
      );
    }
    if (spec.type === "DockerDaemon") {
      return cached(remotes, `docker ${spec.dockerHost}`, async () =>
        (await import("../oci/docker/index.ts")).openDockerDaemon(spec.dockerHost, { http, settings }),
      );
    }
    const { storage } = await archiveAt(spec, open);
    if (!storage)
      throw new OcmError("unsupported", `${spec.filePath} is a component archive, which holds no OCI repositories`);
    return storage;
  }

  async function openRepository(where: string | RepositorySpec, open: OpenOptions = {}): Promise<Repository> {
    const { spec, create } = locateRepository(where, settings);
    if (!("filePath" in spec)) {
      const blobLimit = blobLimitFor(spec, settings);
      return cached(repositories, JSON.stringify(spec), async () =>
        ociRepository(spec, await openStorage(spec), { compat, blobLimit, log }),
      );
    }
    const archive = await archiveAt(spec, { ...open, create: open.create || create });
    if (archive.spec.type === "ArtifactSet") {
      throw new OcmError("unsupported", `${spec.filePath} is an artifact set, which holds no component versions`, {
        details: { try: `ocm get artifacts ${spec.filePath}` },
      });
    }
    return cached(repositories, archive, async () =>
      archive.storage
        ? ociRepository(archive.spec, archive.storage, { compat, log })
        : componentArchive(archive.spec, archive.files, compat),
    );
  }

  async function close(): Promise<void> {
    const opened = [...[...archives.values()].map(async (opening) => (await opening).files), ...remotes.values()];
    // What failed to open has nothing to close.
    const closing = opened.map(async (opening) => (await opening.catch(() => undefined))?.close());
    closing.push(...cleanups.splice(0).map((cleanup) => cleanup()));
    for (const cache of [archives, remotes, repositories]) cache.clear();
    await settleAll(closing);
  }

  const plugins = lazy(async () => (await options.plugins?.(client)) ?? {});
  const onClose: Client["onClose"] = (cleanup) => void cleanups.push(cleanup);
  const client: Client = {
    settings,
    http,
    log,
    signal,
    extensions,
    plugins,
    openRepository,
    openStorage,
    onClose,
    close,
  };
  return client;
}
