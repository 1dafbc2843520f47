import { homedir } from "node:os";
import { lazy } from "../base/concurrency.ts";
import { isObject, type Json, type JsonObject } from "../base/json.ts";
import { type Log, silent } from "../base/log.ts";
import { type Applied, apply, applyIsolated, type Document, nothingApplied, unknownType } from "./apply.ts";
import { readConfigFiles } from "./files.ts";
import type { Settings } from "./settings.ts";
import { TYPE_SUFFIX } from "./types.ts";

/** What the search for credentials needs, since it may ask a server or run a program. */
export interface LookupOptions {
  signal?: AbortSignal;
  log?: Log;
}

/** Where configuration comes from. The lists hold the values of the command's global options. */
export interface LoadOptions extends LookupOptions {
  /** `--config`. By default the file in the home folder, else Docker's and npm's credentials. */
  files?: readonly string[];
  /** `--config-set` */
  sets?: readonly string[];
  /** `--cred` */
  credentials?: readonly string[];
  /** `-X` */
  attributes?: readonly string[];
  /** `-k`, `-K`, `-I` and `--ca-cert` */
  signing?: { publicKeys?: string[]; privateKeys?: string[]; issuers?: string[]; rootCAs?: string[] };
  /** `--loglevel`, `--logconfig`, `--logkeys` and `--logJson` */
  logging?: { logLevel?: string; logConfig?: string; logKeys?: string[]; json?: boolean };
  verbose?: boolean;
  /** `process.env` by default. */
  env?: Settings["env"];
  home?: string;
  /** Asked for each configuration type that is not built in. An accepted entry's `kind` is its whole type. */
  knowsType?: (type: string, settings: Settings) => Promise<boolean>;
}

/** Reads the configuration as the `ocm` command does: the files, then sets, credentials and attributes on top. */
export async function loadSettings(options: LoadOptions = {}): Promise<Settings> {
  const env = options.env ?? process.env;
  const home = options.home ?? ((process.platform === "win32" ? env.USERPROFILE : env.HOME) || homedir());
  const documents = [...(await readConfigFiles(options.files ?? [], home, env)), commandLineOf(options)];
  const state = nothingApplied(home);
  for (const document of documents) await apply(document, state);
  const settings = settingsOf(state, documents, env, options);
  for (const entry of state.foreign) if (!(await options.knowsType?.(entry.kind, settings))) throw unknownType(entry);
  return settings;
}

/**
 * Settings from configuration objects alone. Their credentials come from no file, variable or program, so they are safe
 * to take from a stranger. Other entries, such as keys, scripts and the cache, may still name files.
 */
export function settingsFrom(values: readonly Json[], origin: string, options: LookupOptions = {}): Settings {
  const documents = values.filter((value) => value !== null).map((value) => ({ value, locate: () => origin }));
  const state = nothingApplied();
  for (const document of documents) applyIsolated(document, state);
  if (state.foreign[0]) throw unknownType(state.foreign[0]);
  return settingsOf(state, documents, {}, options);
}

function commandLineOf({ sets, credentials, attributes, signing, logging, verbose }: LoadOptions): Document {
  const fields = { configSets: sets, credentials, settings: attributes, signing, logging, verbose };
  return { value: { type: `cli.ocm${TYPE_SUFFIX}/v1`, ...withoutEmpty(fields) }, locate: () => "the command line" };
}

function withoutEmpty(fields: object): JsonObject {
  const entries = Object.entries(fields).map(([key, value]) => [key, isObject(value) ? withoutEmpty(value) : value]);
  const isSet = (value: unknown): boolean =>
    typeof value === "object" && value ? Object.keys(value).length > 0 : Boolean(value);
  return Object.fromEntries(entries.filter(([, value]) => isSet(value))) as JsonObject;
}

function settingsOf(state: Applied, documents: Document[], env: Settings["env"], options: LookupOptions): Settings {
  const store = lazy(async () => {
    const { openCredentials } = await import("./credentials/store.ts");
    return openCredentials({ settings, signal: options.signal, log: options.log ?? silent });
  });
  const settings: Settings = {
    entries: state.entries,
    attributes: state.attributes,
    env,
    home: state.home,
    documents: documents.map(({ value }) => value).filter(isObject),
    credentials: async (identity, matcher) => (await store()).find(identity, matcher),
  };
  return settings;
}
