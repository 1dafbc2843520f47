import { OcmError } from "../../../base/errors.ts";
import type { JsonObject } from "../../../base/json.ts";
import { readTextFile } from "../../../base/text.ts";
import { folderFileSystem } from "../../../localize/folder.ts";
import { changeDiff, manifestStream } from "../../../localize/present.ts";
import { previewIn } from "../../../localize/preview.ts";
import { renderResource } from "../../../localize/render.ts";
import { mergeValues, parseValues, valuesFromSetting } from "../../../localize/values.ts";
import type { Identity } from "../../../model/types.ts";
import type { CueOptions } from "../../../template/cue/index.ts";
import { defineCommand } from "../../command.ts";
import { lookupFlags, openLookups, parseIdentities, pickFlags, repoFlags, versionsFrom } from "../../flags.ts";

/** `NAME[,KEY=VALUE…]`, or the same as separate words. */
function identityFrom(...words: string[]): Identity {
  const [identity, second] = parseIdentities(words.flatMap((word) => word.split(",")));
  if (!identity || second) throw new OcmError("usage", `"${words.join(" ")}" is not of the form NAME[,KEY=VALUE…]`);
  return identity;
}

async function valuesFrom(files: string[], settings: string[], cue: CueOptions): Promise<JsonObject | undefined> {
  const layers: JsonObject[] = [];
  for (const file of files) layers.push(await parseValues(await readTextFile(file), file, { cue }));
  layers.push(...settings.map(valuesFromSetting));
  return layers.length > 0 ? layers.reduce(mergeValues) : undefined;
}

export const command = defineCommand({
  summary: "Localize and configure the files of a resource, as the controllers would",
  description: [
    "RESOURCE holds files: a directory tree or a Helm chart. The rules, ConfigData or InstantiationRules, write into",
    "them the addresses that the images have in the version's repository, and then the values. RESOURCE may also be",
    "InstantiationRules, which name their files. Name a resource as NAME[,KEY=VALUE...].",
    "Without -O and --diff, the Kubernetes objects are printed as one YAML stream.",
  ].join(" "),
  usage: "VERSION RESOURCE [KEY=VALUE...]",
  arity: [2, Infinity],
  examples: [
    "ocm render ghcr.io/acme//acme.org/shop:1.0.0 manifests --rules config | kubectl apply -f -",
    "ocm render ./ctf manifests --rules config --values prod.yaml --set replicas=3 --diff",
    "ocm render ./ctf chart --rules config -O rendered",
  ],
  flags: {
    rules: { type: "string", value: "RESOURCE", help: "the resource with ConfigData or InstantiationRules" },
    values: { type: "strings", value: "FILE", help: "values in YAML, JSON or CUE (.cue); later files win" },
    set: { type: "strings", value: "KEY=VALUE", help: "one value, such as redis.replicas=3; wins over files" },
    outfile: { type: "string", short: "O", value: "DIR", help: "write all files into this folder" },
    diff: { type: "boolean", help: "print only what the rules change, as a unified diff" },
    reference: {
      type: "strings",
      value: "NAME",
      help: "take both resources from this referenced version; each one goes a level deeper",
    },
    registry: {
      type: "string",
      value: "REGISTRY",
      help: "give the images in an archive the addresses that they get there",
    },
    ...repoFlags,
    ...pickFlags,
    ...lookupFlags,
  },
  async run({ args: [where = "", ...resource], flags, client, terminal }) {
    const cue = { program: client.settings.env.OCM_CUE, signal: client.signal };
    const preview = flags.registry === undefined ? undefined : previewIn(client, flags.registry);
    const request = {
      resource: identityFrom(...resource),
      rules: flags.rules === undefined ? undefined : identityFrom(flags.rules),
      referencePath: flags.reference.map((name) => identityFrom(name)),
      values: await valuesFrom(flags.values, flags.set, cue),
      lookups: (await openLookups(client, flags)).map((lookup) => preview?.repository(lookup) ?? lookup),
      cue,
    };
    const [version, ...others] = await versionsFrom(client, [where], flags);
    if (!version || others.length > 0)
      throw new OcmError("usage", `${where} names ${version ? others.length + 1 : "no"} component versions, not one`, {
        details: { try: "REPOSITORY//COMPONENT:VERSION, or --latest" },
      });
    const rendered = await renderResource(client, preview?.version(version) ?? version, request);
    const folder = flags.outfile === "-" ? undefined : flags.outfile;
    if (folder) {
      await folderFileSystem(folder).write(rendered.after);
      terminal.note(`${folder}: ${rendered.after.filter(({ data }) => data).length} file(s) written`);
    }
    if (flags.diff) await terminal.write(await changeDiff(rendered));
    else if (!folder) await terminal.write(manifestStream(rendered, client.log));
  },
});
