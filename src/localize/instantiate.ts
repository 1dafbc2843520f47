import { OcmError } from "../base/errors.ts";
import { parseWith } from "../base/schema.ts";
import { resolveResource } from "../repository/lookup.ts";
import type { Client, ComponentVersion } from "../repository/types.ts";
import { configure } from "./configure.ts";
import { type FileSystem, readEntries } from "./file-system.ts";
import { instantiationRules, readInput } from "./formats.ts";
import { localize } from "./localize.ts";
import { describeResource, loadTemplate } from "./resources.ts";
import { substitute } from "./substitute.ts";
import type { DocumentInput, InstantiationRules, LookupOptions } from "./types.ts";

/** What a template is instantiated with, and where to. */
export interface InstantiateOptions extends LookupOptions {
  /** The values of this installation. */
  config?: DocumentInput;
  /** The resource types that the template may have; any by default. */
  types?: readonly string[];
  /** Gets the files once all rules have succeeded. By default they stay in memory. */
  fileSystem?: FileSystem;
}

/** Localizes and configures the files of a template that is already loaded. */
export async function applyInstantiationRules(
  client: Client,
  version: ComponentVersion,
  rules: Omit<InstantiationRules, "templateResource">,
  tree: FileSystem,
  { config, lookups }: InstantiateOptions,
): Promise<void> {
  const substitutions = await configure(client, version, rules.configRules ?? [], {
    substitutions: await localize(client, version, rules.localizationRules ?? [], { lookups }),
    template: rules.configTemplate,
    schema: rules.configScheme,
    libraries: rules.configLibraries,
    config,
    lookups,
  });
  await substitute(substitutions, tree, { log: client.log });
}

/**
 * Unpacks the template resource with its download handler, localizes and configures it, and gives the file system with
 * the result. The rules may be YAML or JSON text. Warnings go to the client's log.
 */
export async function instantiate(
  client: Client,
  version: ComponentVersion,
  rules: InstantiationRules | string | Uint8Array,
  options: InstantiateOptions = {},
): Promise<FileSystem> {
  const { value, origin } = readInput(rules, "the instantiation rules", "rules");
  const parsed = parseWith(instantiationRules, value, origin);
  const template = await resolveResource(client, version, parsed.templateResource, options.lookups);
  const { types = [], fileSystem } = options;
  if (types.length > 0 && !types.includes(template.resource.type))
    throw new OcmError(
      "invalid",
      `${describeResource(template)} has the type ${template.resource.type}, not ${types.join(" or ")}`,
    );
  const tree = await loadTemplate(client, template);
  await applyInstantiationRules(client, version, parsed, tree, options);
  await fileSystem?.write(await readEntries(tree));
  return fileSystem ?? tree;
}
