import { countOf } from "../../../base/text.ts";
import { OcmError } from "../../../base/errors.ts";
import { statIfPresent } from "../../../base/files.ts";
import { configuredRegistrations } from "../../../config/registrations.ts";
import { entriesOf } from "../../../config/settings.ts";
import { planComponents } from "../../../construct/check.ts";
import type { CompleteOptions } from "../../../construct/complete.ts";
import { buildComponents } from "../../../construct/index.ts";
import { readSpecifications } from "../../../construct/read.ts";
import { versionKey } from "../../../model/identity.ts";
import type { Scheme } from "../../../model/types.ts";
import { isSplit } from "../../../oci/archive/split.ts";
import type { ArchiveFormat } from "../../../oci/store.ts";
import type { Client, Repository } from "../../../repository/types.ts";
import { defineCommand, type Flags, type FlagValues } from "../../command.ts";
import { lookupFlags, openLookups, parseRegistration, typeFlags } from "../../flags.ts";
import {
  digestFlags,
  editFlags,
  handleDryRun,
  schemeFlags,
  splitArguments,
  templateOptionsFrom,
  withProgress,
} from "./edit.ts";

const FLAGS = {
  file: { type: "string", short: "F", value: "ARCHIVE", help: "the transport archive (default transport-archive)" },
  create: { type: "boolean", short: "c", help: "create the archive if there is none" },
  force: { type: "boolean", short: "f", help: "start from an empty archive" },
  ...typeFlags,
  version: { type: "string", short: "v", value: "VERSION", help: "version of the components that name none" },
  ...schemeFlags,
  ...editFlags,
  ...digestFlags,
  complete: { type: "boolean", short: "C", help: "also copy the referenced versions that the archive lacks" },
  ...lookupFlags,
  "copy-resources": { type: "boolean", short: "V", help: "with --complete: copy their resources by value" },
  "copy-local-resources": { type: "boolean", short: "L", help: "with --complete: copy their local resources by value" },
  uploader: {
    type: "strings",
    value: "NAME[:TYPE[:MEDIA]]=CONFIG",
    help: "send matching inputs to a repository of their own kind",
  },
} as const satisfies Flags;

type Values = FlagValues<typeof FLAGS>;

async function completeOptions(client: Client, flags: Values): Promise<CompleteOptions | undefined> {
  const [copyResources, copyLocalResources] = [flags["copy-resources"], flags["copy-local-resources"]];
  if (!flags.complete) {
    const message = "--lookup, --copy-resources and --copy-local-resources apply only together with --complete";
    if (copyResources || copyLocalResources || flags.lookup.length > 0)
      client.log({ level: "warn", realm: "ocm/cli", message });
    return undefined;
  }
  if (flags.lookup.length === 0 && !entriesOf(client.settings, "ocm").some(({ value }) => value.resolvers))
    throw new OcmError("usage", "--complete needs a place to find the referenced versions", {
      details: { try: "--lookup REPOSITORY, or resolvers in the configuration" },
    });
  return { lookups: await openLookups(client, flags), copyResources, copyLocalResources };
}

async function openTarget(client: Client, path: string, flags: Values): Promise<Repository> {
  const create = flags.create || flags.force;
  if (!create && !(await statIfPresent(path)) && !(await isSplit(path)))
    throw new OcmError("not-found", `the archive ${path} does not exist`, { details: { try: "--create" } });
  const options = { write: true, create, empty: flags.force, format: flags.type as ArchiveFormat | undefined };
  return client.openRepository({ type: "CommonTransportFormat", filePath: path }, options);
}

export const command = defineCommand({
  summary: "build component versions from constructor files into a transport archive",
  description:
    "Each file is a template for YAML documents, and each document is a component or has a list under `components`. " +
    "A version that the archive has is rebuilt; with --replace its other elements stay. " +
    "If anything fails, the archive stays as it was.",
  usage: "[ARCHIVE] FILE... [VARIABLE=VALUE...]",
  arity: [1, Infinity],
  examples: [
    "ocm add componentversions --create --file ./ctf component-constructor.yaml VERSION=1.2.0",
    "ocm add componentversions --dry-run --templater go --settings settings.yaml component-constructor.yaml",
  ],
  flags: FLAGS,
  async run({ args, flags, client, terminal }) {
    const { archive, files } = await splitArguments(args, flags, "transport-archive");
    if (files.length === 0) throw new OcmError("usage", "no constructor file is given");
    const template = await templateOptionsFrom(client, args, flags);
    const specifications = await readSpecifications("component", files, template);
    if (specifications.length === 0) throw new OcmError("invalid", `there is no component in ${files.join(", ")}`);
    const defaults = { version: flags.version || undefined, scheme: flags.scheme as Scheme };
    const plans = await planComponents(client, specifications, defaults);
    if (await handleDryRun(terminal, flags, specifications)) return;
    const registered = await Promise.all(flags.uploader.map(parseRegistration));
    // The archive may also be named by --lookup, and must then be open for writing first.
    const repository = await openTarget(client, archive, flags);
    const options = {
      values: template.values,
      replace: flags.replace,
      preserveSignature: flags["preserve-signature"],
      skipDigests: flags["skip-digest-generation"],
      uploaders: [...registered, ...configuredRegistrations(client.settings, "uploader")],
      complete: await completeOptions(client, flags),
    };
    const result = await withProgress((progress) =>
      buildComponents(client, repository, plans, { ...options, progress }),
    );
    await repository.commit();
    for (const id of result.copied) terminal.note(`copied ${versionKey(id)}`);
    for (const built of result.descriptors)
      terminal.note(`added ${versionKey(built)} with ${countOf(built.resources.length, "resource")} to ${archive}`);
  },
});
