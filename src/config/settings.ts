import type { Json, JsonObject } from "../base/json.ts";

/** Who asks for credentials: `type`, and perhaps `hostname`, `port`, `scheme` and `pathprefix`. */
export type ConsumerIdentity = Readonly<Record<string, string>>;
/** `username`, `password`, `identityToken`, `token` and the like. */
export type Credentials = Readonly<Record<string, string>>;

/** The credentials that were found, and where, in words for an error message. */
export interface FoundCredentials {
  properties: Credentials;
  origin: string;
}

/** One typed object of the configuration. */
export interface ConfigEntry {
  /** The type without `.config.ocm.software` and version: `keys`, `uploader.ocm`. */
  kind: string;
  value: JsonObject;
  /** The file or option that it came from, for messages. */
  origin: string;
}

/** All configuration, read once. Each feature takes its own entries and attributes from here. */
export interface Settings {
  /** In the order in which they apply: the later one wins. */
  readonly entries: readonly ConfigEntry[];
  /** By the last segment of the full name: `cache`, `mapocirepo`, `signing`, `maxworkers`. */
  readonly attributes: Readonly<Record<string, Json | undefined>>;
  /** The variables that features may read; `process.env` in the command. */
  readonly env: Readonly<Record<string, string | undefined>>;
  /** What `~` stands for. Without a home, credentials come from no file and no helper program. */
  readonly home?: string;
  /** The evaluated files, then the command line, before lists and sets were resolved into `entries`. */
  readonly documents?: readonly JsonObject[];
  /** `hostpath` matches by host and path also for a consumer type that is not built in. */
  credentials(identity: ConsumerIdentity, matcher?: "hostpath"): Promise<FoundCredentials | undefined>;
}

export function entriesOf(settings: Settings, ...kinds: string[]): ConfigEntry[] {
  return settings.entries.filter((entry) => kinds.includes(entry.kind));
}

/** The identity that asks for a URL. `path` stands in for the URL's own. */
export function consumerFor(type: string, url: string, path?: string): ConsumerIdentity {
  const { protocol, hostname, port, pathname } = new URL(url);
  const scheme = protocol.slice(0, -1);
  const fields = {
    type,
    scheme,
    hostname,
    port: port || { http: "80", https: "443" }[scheme],
    pathprefix: (path ?? pathname).replace(/^\/+|\/+$/g, ""),
  };
  return Object.fromEntries(Object.entries(fields).filter((field): field is [string, string] => Boolean(field[1])));
}

/** No configuration and no credentials. */
export function emptySettings(): Settings {
  return { entries: [], attributes: {}, env: {}, credentials: () => Promise.resolve(undefined) };
}
