import { cached } from "../../base/concurrency.ts";
import { hasCode, OcmError } from "../../base/errors.ts";
import { type Log, silent } from "../../base/log.ts";
import type { Settings } from "../../config/settings.ts";
import type { HttpClient } from "../../http/types.ts";
import { parseHttpUrl } from "../../http/url.ts";
import { DOCKER_HUB, isDockerHub, isRepositoryName } from "../reference.ts";
import type { Storage, Store } from "../store.ts";
import { createApi, readNames } from "./api.ts";
import { cacheFolder, throughCache } from "./cache.ts";
import type { Site } from "./login.ts";
import { registryStore } from "./store.ts";

/** What a registry is reached with. */
export interface RegistryOptions {
  http: HttpClient;
  settings: Settings;
  log?: Log;
  /** Runs before the first write to a repository, for registries that want it created first. */
  prepare?: (host: string, repository: string) => Promise<void>;
}

async function catalog(site: Site): Promise<string[]> {
  const api = createApi(site, "");
  // Azure's repository tokens do not cover the catalog.
  const purpose = { action: "list its repositories", scopes: ["registry:catalog:*"] };
  try {
    return await readNames(api, purpose, await api.send(purpose, { url: "_catalog" }), "repositories");
  } catch (error) {
    if (!hasCode(error, "not-found", "denied", "unsupported", "failed")) throw error;
    const details = { ...error.details, try: "name the component or repository" };
    throw new OcmError("unsupported", error.message, { cause: error, details });
  }
}

/** A registry at `[SCHEME://]HOST[:PORT]`; the scheme is https unless it is http. Nothing is sent before it is used. */
export function openRegistry(baseUrl: string, { http, settings, log = silent, prepare }: RegistryOptions): Storage {
  const url = parseHttpUrl(/^https?:\/\//.test(baseUrl) ? baseUrl : `https://${baseUrl.replace(/^oci:\/\//, "")}`);
  const { host, origin } = url;
  const site: Site = {
    host,
    endpoint: isDockerHub(host) ? `https://registry-1.${DOCKER_HUB}` : origin,
    http,
    settings,
  };
  const folder = cacheFolder(settings);
  const stores = new Map<string, Store>();

  function openStore(name: string): Store {
    if (!isRepositoryName(name))
      throw new OcmError("invalid", `${JSON.stringify(name)} cannot be the name of a repository in ${host}`, {
        details: { try: "use lower-case letters and digits, joined by . _ - or /" },
      });
    const store = registryStore(createApi(site, name), origin, async () => prepare?.(host, name));
    return folder ? { ...store, fetch: (blob) => throughCache(store.fetch(blob), blob, folder, log) } : store;
  }

  return {
    location: host,
    origin,
    store: (name) => cached(stores, name, () => openStore(name)),
    names: () => catalog(site),
    commit: () => Promise.resolve(),
    close: () => Promise.resolve(),
  };
}
