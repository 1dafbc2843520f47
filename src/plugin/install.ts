import { mkdir, rename, rm } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { OcmError } from "../base/errors.ts";
import { statIfPresent } from "../base/files.ts";
import { getOwn, type JsonObject, stringifyJson } from "../base/json.ts";
import { withLock } from "../base/lock.ts";
import { partialPath } from "../base/partial.ts";
import { goPlatform } from "../base/platform.ts";
import { matchingVersions } from "../base/semver.ts";
import { openChecked } from "../download/checked.ts";
import { handler as writeExecutable } from "../download/executable.ts";
import { versionKey } from "../model/identity.ts";
import type { Resource } from "../model/types.ts";
import { requireVersion } from "../repository/lookup.ts";
import type { Client, ComponentVersion } from "../repository/types.ts";
import { type PluginDescriptor, readDescriptor } from "./descriptor.ts";
import { pluginsCalled } from "./find.ts";
import { type Executable, executablesOf, pluginFolder, PROGRAM_SUFFIX } from "./folder.ts";
import { askDescriptor, type PluginSource, readRecord, recordPath, sourceIn, stampOf, writeRecord } from "./record.ts";

/** How a plugin is installed or updated. */
export interface InstallOptions {
  /** Replace a plugin of the same name; for an update, also one that is up to date. */
  force?: boolean;
  /** Fetch the plugin for its descriptor, and install nothing. */
  describeOnly?: boolean;
}

/** A plugin that was fetched. */
export interface InstalledPlugin {
  path: string;
  descriptor: PluginDescriptor;
  /** The descriptor as the plugin wrote it. */
  written: JsonObject;
}

function pluginResource({ descriptor }: ComponentVersion, name: string | undefined): Resource {
  const { os, architecture } = goPlatform();
  const plugins = descriptor.resources.filter((one) => one.type === "ocmPlugin" && (name ?? one.name) === one.name);
  const platformOf = ({ extraIdentity }: Resource): string =>
    `${getOwn(extraIdentity, "os") ?? "?"}/${getOwn(extraIdentity, "architecture") ?? "?"}`;
  const found = plugins.find((one) => platformOf(one) === `${os}/${architecture}`);
  if (found) return found;
  const wanted = `resource ${name ? `${name} ` : ""}of type ocmPlugin for ${os}/${architecture}`;
  throw new OcmError("not-found", `${versionKey(descriptor)} has no ${wanted}`, {
    details:
      plugins.length > 0
        ? { found: plugins.map(platformOf).join(", ") }
        : { try: "ocm get resources, to see what there is" },
  });
}

/** An archive's path is made absolute, so that an update works from any folder. */
function sourceOf({ repository: { spec }, descriptor }: ComponentVersion, resource: Resource): PluginSource {
  const repository = "filePath" in spec ? { ...spec, filePath: resolve(spec.filePath) } : spec;
  return { repository, component: descriptor.name, version: descriptor.version, resource: resource.name };
}

/**
 * Installs the resource of type `ocmPlugin` that fits this machine, or the one called `resource`. It is checked
 * against its digest before it runs, and takes its place in one step. `replaces` names a plugin that may be overwritten.
 */
export async function installPlugin(
  client: Client,
  version: ComponentVersion,
  options: InstallOptions & { resource?: string; replaces?: string } = {},
): Promise<InstalledPlugin> {
  const folder = pluginFolder(client.settings);
  if (folder === undefined)
    throw new OcmError("usage", "there is no plugin folder", { details: { try: "set the attribute plugindir" } });
  const resource = pluginResource(version, options.resource);
  const artifact = await openChecked(client, version, resource);
  await mkdir(folder, { recursive: true });
  const staging = await partialPath(folder, "plugin");
  try {
    const fresh = await writeExecutable(artifact, {
      client,
      resource,
      config: undefined,
      path: join(staging, `plugin${PROGRAM_SUFFIX}`),
    });
    if (fresh === undefined) throw new OcmError("invalid", `resource ${resource.name} is an image, not a program`);
    const written = await askDescriptor(client, resource.name, fresh);
    const descriptor = readDescriptor(written);
    const name = descriptor.pluginName;
    const path = join(folder, name + PROGRAM_SUFFIX);
    if (options.describeOnly) return { path, descriptor, written };
    await withLock(
      path,
      async () => {
        if (!options.force && name !== options.replaces && (await statIfPresent(path)))
          throw new OcmError("conflict", `plugin ${name} is already installed in ${folder}`, {
            details: { try: `--update ${name}, or --force` },
          });
        const info = { ...(await stampOf(fresh)), descriptor: written };
        await rename(fresh, path);
        await writeRecord(recordPath(folder, name), { ...sourceOf(version, resource), info });
      },
      { signal: client.signal },
    );
    return { path, descriptor, written };
  } finally {
    await rm(staging, { recursive: true, force: true });
  }
}

function installed(client: Client, name: string): Executable & { record: string } {
  const all = pluginsCalled(executablesOf(client.settings), name);
  if (all.length > 1) throw new OcmError("usage", `${name} could be any of ${all.map((one) => one.name).join(", ")}`);
  return { ...all[0]!, record: recordPath(dirname(all[0]!.path), all[0]!.name) };
}

/** Installs the highest version that the plugin's source has within `constraints`. Gives nothing if it has that one. */
export async function updatePlugin(
  client: Client,
  name: string,
  options: InstallOptions & { constraints?: readonly string[] } = {},
): Promise<InstalledPlugin | undefined> {
  const plugin = installed(client, name);
  const source = sourceIn(await readRecord(plugin.record));
  if (!source)
    throw new OcmError("not-found", `plugin ${plugin.name} was not installed from a component`, {
      details: { try: "ocm install plugins --force REFERENCE" },
    });
  const repository = await client.openRepository(stringifyJson(source.repository));
  const { constraints = [] } = options;
  const latest = matchingVersions(await repository.versions(source.component), [...constraints]).at(-1);
  if (latest === undefined)
    throw new OcmError(
      "not-found",
      `${repository.location} has no ${constraints.length > 0 ? "matching " : ""}version of ${source.component}`,
    );
  if (latest === source.version && !options.force && !options.describeOnly) return undefined;
  const version = await requireVersion(client, { name: source.component, version: latest }, [repository]);
  return installPlugin(client, version, { ...options, resource: source.resource, replaces: plugin.name });
}

/** Deletes a plugin and its record, and gives its full name. */
export async function removePlugin(client: Client, name: string): Promise<string> {
  const plugin = installed(client, name);
  await rm(plugin.path);
  await rm(plugin.record, { force: true });
  return plugin.name;
}
