import { OcmError } from "../../../base/errors.ts";
import { statIfPresent } from "../../../base/files.ts";
import { stringifyJson } from "../../../base/json.ts";
import { readTextFile, countOf } from "../../../base/text.ts";
import { stringifyYaml } from "../../../base/yaml.ts";
import { configuredRegistrations } from "../../../config/registrations.ts";
import { planElements } from "../../../construct/check.ts";
import { appendSpecifications } from "../../../construct/configuration.ts";
import { addElements } from "../../../construct/index.ts";
import { parseSpecifications, readSpecifications } from "../../../construct/read.ts";
import type { ElementKind } from "../../../construct/specification.ts";
import { versionKey } from "../../../model/identity.ts";
import type { Client, ComponentVersion } from "../../../repository/types.ts";
import { type Command, defineCommand } from "../../command.ts";
import { pluginFlagsFor } from "../plugin/host.ts";
import {
  COMPONENT_ARCHIVE,
  componentArchiveFlags,
  digestFlags,
  editFlags,
  handleDryRun,
  isVariable,
  settingsFlags,
  splitArguments,
  templateOptionsFrom,
  withProgress,
} from "./edit.ts";
import { elementFlags, elementFromFlags } from "./element-flags.ts";

function nothingToAdd(kind: ElementKind): OcmError {
  return new OcmError("usage", `no ${kind} is given`, { details: { try: "name a file, or describe one with --name" } });
}

async function versionIn(client: Client, path: string): Promise<ComponentVersion> {
  if (!(await statIfPresent(path)))
    throw new OcmError("not-found", `the archive ${path} does not exist`, {
      details: { try: "ocm create componentarchive NAME VERSION --provider PROVIDER" },
    });
  const repository = await client.openRepository({ type: "ComponentArchive", filePath: path }, { write: true });
  const [name] = await repository.components();
  const [version] = name === undefined ? [] : await repository.versions(name);
  const found = version !== undefined && (await repository.find({ name: name!, version }));
  if (found && repository.spec.type === "ComponentArchive") return found;
  throw new OcmError("invalid", `${path} is not a component archive`, {
    details: { try: "ocm add componentversions" },
  });
}

/** `add resources` and its siblings. */
export function addElementsCommand(kind: ElementKind, examples: string[]): Command {
  return defineCommand({
    summary: `add ${kind}s to a component archive`,
    description:
      `Each file is a template for YAML documents, and each document is a ${kind} or has a list under \`${kind}s\`. ` +
      `Flags can describe one more. If anything fails, the archive stays as it was.`,
    usage: "[ARCHIVE] [FILE...] [VARIABLE=VALUE...]",
    arity: [0, Infinity],
    examples,
    flags: { ...componentArchiveFlags, ...editFlags, ...(kind === "resource" && digestFlags), ...elementFlags(kind) },
    pluginFlags: kind === "reference" ? undefined : pluginFlagsFor("access"),
    async run({ args, flags, pluginFlags, client, terminal }) {
      const { archive, files } = await splitArguments(args, flags, COMPONENT_ARCHIVE);
      const template = await templateOptionsFrom(client, args, flags);
      const element = await elementFromFlags(client, kind, flags, pluginFlags);
      const described = element && { name: `the ${kind} of the flags`, text: stringifyJson(element) };
      const specifications = [
        ...(described ? await parseSpecifications(kind, described, template) : []),
        ...(await readSpecifications(kind, files, template)),
      ];
      if (!element && files.length === 0) throw nothingToAdd(kind);
      const plans = await planElements(client, kind, specifications);
      if (await handleDryRun(terminal, flags, specifications)) return;
      const version = await versionIn(client, archive);
      const options = {
        values: template.values,
        replace: flags.replace,
        preserveSignature: flags["preserve-signature"],
        skipDigests: Boolean(flags["skip-digest-generation"]),
        uploaders: configuredRegistrations(client.settings, "uploader"),
      };
      await withProgress((progress) => addElements(client, version, plans, { ...options, progress }));
      await version.repository.commit();
      terminal.note(`added ${countOf(plans.length, kind)} to ${versionKey(version.descriptor)} in ${archive}`);
    },
  });
}

/** `add resource-configuration` and its sibling. `defaults` are fields for an element that is described by flags. */
export function addConfigurationCommand(
  kind: ElementKind,
  examples: string[],
  defaults: { type?: string } = {},
): Command {
  return defineCommand({
    summary: `append ${kind}s to a file for "ocm add ${kind}s"`,
    description:
      `The ${kind} that the flags describe, and the documents of each FILE, are appended to TARGET as they are written. ` +
      "Variables stay in the file; their values serve only to check it.",
    usage: "TARGET [FILE...] [VARIABLE=VALUE...]",
    arity: [1, Infinity],
    examples,
    flags: { ...settingsFlags, ...elementFlags(kind) },
    pluginFlags: kind === "reference" ? undefined : pluginFlagsFor("access"),
    async run({ args: [target, ...args], flags, pluginFlags, client, terminal }) {
      const element = await elementFromFlags(client, kind, flags, pluginFlags);
      const documents = [
        ...(element ? [stringifyYaml({ ...defaults, ...element })] : []),
        ...(await Promise.all(args.filter((arg) => !isVariable(arg)).map((file) => readTextFile(file)))),
      ];
      if (documents.length === 0) throw nothingToAdd(kind);
      const template = await templateOptionsFrom(client, args, flags);
      const count = await appendSpecifications(client, kind, target!, documents, template);
      terminal.note(`${target} now has ${countOf(count, kind)}`);
    },
  });
}
