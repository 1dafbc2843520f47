// The calling convention: `PLUGIN [-c CONFIG] [--log-config JSON] WORDS… [--FLAG VALUE]…`, answered in JSON.
import * as v from "valibot";
import { type Chunks, readAll } from "../base/content.ts";
import { about, OcmError } from "../base/errors.ts";
import { isObject, type Json, type JsonObject, parseJson, stringifyJson } from "../base/json.ts";
import { parseWith } from "../base/schema.ts";
import type { ConsumerIdentity, Credentials } from "../config/settings.ts";
import type { Client } from "../repository/types.ts";
import type { Plugin } from "./descriptor.ts";
import { PLUGIN_LIMITS } from "./limits.ts";
import type { Launch } from "./process.ts";

/** What a run needs of a client. */
export type Caller = Pick<Client, "settings" | "log" | "signal">;

type Program = Pick<Plugin, "name" | "path" | "config"> & Partial<Pick<Plugin, "descriptor">>;

export interface Call extends Partial<Pick<Launch, "input" | "onHangUp" | "interactive" | "onMessage">> {
  /** The words that name the operation. They are all that a log shows of the arguments. */
  operation: string;
  args?: readonly string[];
  /** Empty ones are left out. */
  flags?: Record<string, string | undefined>;
  credentials?: Credentials;
}

export const REALM = "ocm/plugins";

/** Who a plugin says that it needs credentials for. */
export const consumerId = v.nullish(v.record(v.string(), v.string()), {});

/** An answer that is taken as it is. */
export const anyObject = v.custom<JsonObject>(isObject);

/** A value as one argument. The blank keeps a negative number from being an option. */
export function jsonArgument(value: Json): string {
  return stringifyJson(value, { sortKeys: true }).replace(/^-/, " -");
}

export async function credentialsFor(
  { settings }: Caller,
  consumer: ConsumerIdentity,
): Promise<Credentials | undefined> {
  return Object.keys(consumer).length > 0 ? (await settings.credentials(consumer, "hostpath"))?.properties : undefined;
}

/** A value that looks like an option is joined to its flag, so that no parser can take it for one. */
function flagWords(flags: Record<string, string | undefined>): string[] {
  return Object.entries(flags).flatMap(([name, value]) => {
    if (!value) return [];
    return value.startsWith("-") ? [`--${name}=${value}`] : [`--${name}`, value];
  });
}

/** Hides the values of credentials, also where a plugin quotes them as JSON, once or twice. */
function concealer(credentials: Credentials = {}): (text: string) => string {
  const quoted = (text: string, escapeHtml: boolean): string => stringifyJson(text, { escapeHtml }).slice(1, -1);
  const withQuoted = (text: string): string[] => [text, quoted(text, false), quoted(text, true)];
  const secrets = Object.entries(credentials)
    .flatMap(([name, value]) => (name === "username" || value === "" ? [] : withQuoted(value).flatMap(withQuoted)))
    .sort((a, b) => b.length - a.length);
  return (text) => [...new Set(secrets)].reduce((rest, secret) => rest.replaceAll(secret, "***"), text);
}

async function* run(caller: Caller, plugin: Program, call: Call): Chunks {
  const { operation, args = [], flags, credentials, ...pipes } = call;
  const { processOutput } = await import("./process.ts");
  const conceal = concealer(credentials);
  const logging = plugin.descriptor?.forwardLogging
    ? await (await import("./logging.ts")).forwardLogging(caller, plugin.name, conceal)
    : undefined;
  caller.log({ level: "debug", realm: REALM, message: "running a plugin", fields: { path: plugin.path, operation } });
  try {
    yield* processOutput({
      path: plugin.path,
      args: [
        ...(plugin.config === undefined ? [] : ["-c", jsonArgument(plugin.config)]),
        ...flagWords({ "log-config": logging && jsonArgument(logging.config) }),
        ...operation.split(" "),
        ...args,
        ...flagWords({ credentials: credentials && jsonArgument(credentials), ...flags }),
      ],
      env: caller.settings.env,
      signal: caller.signal,
      conceal,
      // Plugins that are built on Go's library remark on every run, so this is no warning.
      onMessage: (line) => caller.log({ level: "info", realm: REALM, message: `plugin ${plugin.name}: ${line}` }),
      ...pipes,
    });
  } finally {
    await logging?.finish();
  }
}

function subjectOf(plugin: Program, { operation }: Call): string {
  return `plugin ${plugin.name} (${operation})`;
}

/** Runs an operation, and gives its output as it comes. */
export async function* pluginOutput(caller: Caller, plugin: Program, call: Call): Chunks {
  try {
    yield* run(caller, plugin, call);
  } catch (error) {
    throw about(subjectOf(plugin, call), error);
  }
}

/** Neither the text nor the parser's message is shown, since the plugin may have echoed a secret. */
function parseAnswer(bytes: Buffer): Json {
  const text = bytes.toString().trim();
  try {
    // Go's library writes an empty answer as null.
    return parseJson(text, "its answer") ?? {};
  } catch {
    throw new OcmError("invalid", text === "" ? "it gave no answer" : "its answer is not JSON");
  }
}

/** Runs an operation, and gives its answer, which must fit `schema`. */
export async function askPlugin<S extends v.GenericSchema>(
  caller: Caller,
  plugin: Program,
  call: Call,
  schema: S,
): Promise<v.InferOutput<S>> {
  try {
    const answer = parseAnswer(await readAll(run(caller, plugin, call), PLUGIN_LIMITS.answerBytes, "its answer"));
    if (!isObject(answer)) throw new OcmError("invalid", "its answer is not a JSON object");
    return parseWith(schema, answer, "its answer");
  } catch (error) {
    throw about(subjectOf(plugin, call), error);
  }
}

/** Like `askPlugin`, for an operation on `input`. `accept` finds the result in the answer; only to decline may a plugin read less than all. */
export async function handOver<S extends v.GenericSchema, T>(
  caller: Caller,
  plugin: Program,
  call: Call,
  schema: S,
  accept: (answer: v.InferOutput<S>) => T | undefined,
): Promise<T | undefined> {
  let hungUp = false;
  const answer = await askPlugin(caller, plugin, { ...call, onHangUp: () => void (hungUp = true) }, schema);
  try {
    const result = accept(answer);
    if (result !== undefined && hungUp)
      throw new OcmError("failed", "it reported success, but stopped reading before the end of the content");
    return result;
  } catch (error) {
    throw about(subjectOf(plugin, call), error);
  }
}
