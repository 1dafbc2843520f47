import { OcmError } from "../../../base/errors.ts";
import { createArchive } from "../../../construct/archive.ts";
import { planComponents } from "../../../construct/check.ts";
import { buildComponents } from "../../../construct/index.ts";
import type { Scheme } from "../../../model/types.ts";
import type { ArchiveFormat } from "../../../oci/store.ts";
import { defineCommand } from "../../command.ts";
import { typeFlags } from "../../flags.ts";
import { COMPONENT_ARCHIVE, componentArchiveFlags, isVariable, schemeFlags } from "./edit.ts";
import { parseLabel } from "./element-flags.ts";

export const command = defineCommand({
  summary: "create a component archive with an empty component version",
  description: 'Fill it with "ocm add resources", "ocm add sources" and "ocm add references".',
  usage: "NAME VERSION [LABEL=YAML...]",
  arity: [2, Infinity],
  examples: ["ocm create componentarchive acme.org/shop 1.0.0 --provider acme.org --file ./archive stage=test"],
  flags: {
    provider: {
      type: "strings",
      short: "p",
      value: "NAME",
      help: "the provider; give it again as LABEL=YAML for its labels",
    },
    ...componentArchiveFlags,
    force: { type: "boolean", short: "f", help: "replace an existing archive" },
    ...typeFlags,
    ...schemeFlags,
  },
  async run({ args: [name, version, ...labels], flags, client, terminal }) {
    const names = flags.provider.filter((text) => !isVariable(text));
    if (names.length !== 1) throw new OcmError("usage", "the component needs one --provider NAME");
    const value = {
      name,
      version,
      provider: { name: names[0], labels: await Promise.all(flags.provider.filter(isVariable).map(parseLabel)) },
      labels: await Promise.all(labels.map(parseLabel)),
    };
    const specification = { value, origin: "the component", path: [], folder: "." };
    const plans = await planComponents(client, [specification], { scheme: flags.scheme as Scheme });
    const path = flags.file ?? COMPONENT_ARCHIVE;
    const options = { force: flags.force, format: flags.type as ArchiveFormat | undefined };
    const repository = await createArchive(client, "ComponentArchive", path, options);
    await buildComponents(client, repository, plans);
    await repository.commit();
    terminal.note(`created ${path} with ${name}:${version}`);
  },
});
