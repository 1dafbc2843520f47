import { dirname } from "node:path";
import * as v from "valibot";
import { mapParallel } from "../base/concurrency.ts";
import { messageOf, OcmError } from "../base/errors.ts";
import { parseWith } from "../base/schema.ts";
import { closest } from "../base/text.ts";
import { entriesOf, type Settings } from "../config/settings.ts";
import { type Caller, REALM } from "./call.ts";
import { anyJson, type Plugin, readDescriptor } from "./descriptor.ts";
import { type Executable, executablesOf } from "./folder.ts";
import {
  askDescriptor,
  type PluginSource,
  readRecord,
  recordedDescriptor,
  recordPath,
  sourceIn,
  stampOf,
  writeRecord,
} from "./record.ts";

/** An executable of the plugin folder. It has `plugin` if it works, and else `error`. */
export interface FoundPlugin {
  name: string;
  path: string;
  source?: PluginSource;
  plugin?: Plugin;
  error?: string;
}

const AT_ONCE = 8;

const configSchema = v.object({ plugin: v.string(), config: anyJson, disableAutoRegistration: v.nullish(v.boolean()) });

type Configuration = v.InferOutput<typeof configSchema>;

async function load(caller: Caller, { name, path }: Executable, configuration?: Configuration): Promise<FoundPlugin> {
  const file = recordPath(dirname(path), name);
  const record = await readRecord(file);
  const found = { name, path, source: sourceIn(record) };
  try {
    const stamp = await stampOf(path);
    const recorded = recordedDescriptor(record, stamp);
    const written = recorded ?? (await askDescriptor(caller, name, path));
    // The folder may be read-only, and the record only saves time.
    if (!recorded) await writeRecord(file, { ...record, info: { ...stamp, descriptor: written } }).catch(() => {});
    const descriptor = readDescriptor(written);
    if (descriptor.pluginName !== name)
      return { ...found, error: `the file must have the plugin's name, ${descriptor.pluginName}` };
    const [config, autoRegistration] = [configuration?.config ?? undefined, !configuration?.disableAutoRegistration];
    return { ...found, plugin: { name, path, descriptor, written, config, autoRegistration } };
  } catch (error) {
    caller.signal.throwIfAborted();
    caller.log({ level: "info", realm: REALM, message: `ignoring ${path}: ${messageOf(error)}` });
    return { ...found, error: messageOf(error) };
  }
}

/** One configuration may serve machines with different plugins, so only a near miss is remarked on. */
function warnOfMisspelling({ log }: Caller, configured: string, names: string[]): void {
  const near = names.includes(configured) ? undefined : closest(configured, names);
  if (near)
    log({
      level: "warn",
      realm: REALM,
      message: `the configured plugin ${configured} is not installed; did you mean ${near}?`,
    });
}

/** The executables of the plugin folder, by name. Only one that is new or has changed is started, to describe itself. */
export function findPlugins(caller: Caller): Promise<FoundPlugin[]> {
  const configurations = entriesOf(caller.settings, "plugin").map(({ value, origin }) =>
    parseWith(configSchema, value, origin),
  );
  const executables = executablesOf(caller.settings);
  for (const { plugin } of configurations)
    warnOfMisspelling(
      caller,
      plugin,
      executables.map(({ name }) => name),
    );
  return mapParallel(executables, AT_ONCE, (executable) =>
    load(
      caller,
      executable,
      configurations.findLast(({ plugin }) => plugin === executable.name),
    ),
  );
}

const working = new WeakMap<Settings, Plugin[]>();

/** The plugins that work. The folder is read once for the same settings. */
export async function workingPlugins(caller: Caller): Promise<Plugin[]> {
  const plugins = working.get(caller.settings) ?? (await findPlugins(caller)).flatMap(({ plugin }) => plugin ?? []);
  working.set(caller.settings, plugins);
  return plugins;
}

/** The one with this name, else all whose names go on from it with a dot. */
export function pluginsCalled<T extends Executable>(all: readonly T[], name: string): T[] {
  const exact = all.filter((one) => one.name === name);
  const found = exact.length > 0 ? exact : all.filter((one) => one.name.startsWith(`${name}.`));
  if (found.length > 0) return found;
  const near = closest(
    name,
    all.map((one) => one.name),
  );
  throw new OcmError("not-found", `there is no plugin ${name}`, {
    details: { try: near ? `the plugin ${near}` : "ocm get plugins, to see what there is" },
  });
}
