import { mergeValues } from "../../../localize/values.ts";
import { OcmError } from "../../../base/errors.ts";
import { isObject, type JsonObject } from "../../../base/json.ts";
import { readTextFile } from "../../../base/text.ts";
import { parseYaml } from "../../../base/yaml.ts";
import { chartValues } from "../../../controller/install/chart.ts";
import { installController, installManifests, localImageNotice } from "../../../controller/install/install.ts";
import { defineCommand } from "../../command.ts";
import { carryOut, overridesOf, printManifests, sharedFlags } from "./shared.ts";

async function readValues(files: string[]): Promise<JsonObject | undefined> {
  let values: JsonObject | undefined;
  for (const file of files) {
    const read = parseYaml(await readTextFile(file), file) ?? {};
    if (!isObject(read)) throw new OcmError("invalid", `${file} does not hold a map of chart values`);
    values = mergeValues(values ?? {}, read);
  }
  return values;
}

function imageValues(part: string, address: string | undefined): JsonObject {
  return address ? { [part]: { image: { fullyQualifiedImageName: address } } } : {};
}

export const command = defineCommand({
  summary: "Install or upgrade the Kubernetes controllers",
  description:
    "Applies the CRDs, the controller and its registry from the Helm chart that comes with this command, and waits until they are ready. " +
    "It needs neither Helm nor the internet. Without --values, the values of the last install stay.",
  usage: "",
  arity: [0, 1],
  examples: [
    "ocm controller install --image registry.example.com/ocm-ts:0.1.0",
    "ocm controller install --values values.yaml --dry-run",
  ],
  flags: {
    image: { type: "string", value: "ADDRESS", help: "the controller's image, built from the Containerfile" },
    "registry-image": { type: "string", value: "ADDRESS", help: "the registry's image; registry:3 by default" },
    values: { type: "strings", value: "FILE", help: "values of the Helm chart; later files win" },
    "install-prerequisites": {
      type: "boolean",
      short: "i",
      default: true,
      help: "generate the registry's certificate; with =false, its absence or that of Flux is an error",
    },
    "skip-pre-flight-check": { type: "boolean", short: "s", help: "do not look for Flux and other prerequisites" },
    ...sharedFlags,
  },
  run(call) {
    const { flags, terminal } = call;
    const images = { ...imageValues("manager", flags.image), ...imageValues("registry", flags["registry-image"]) };
    const overrides = mergeValues(overridesOf(call), images);
    const prerequisites = flags["install-prerequisites"];
    return carryOut(call, {
      async dry() {
        const values = await chartValues(mergeValues((await readValues(flags.values)) ?? {}, overrides));
        if (!prerequisites) values.tlsCert.selfSigned = false;
        const objects = await installManifests(flags.namespace, values);
        const notice = localImageNotice(objects);
        if (notice) terminal.note(`note: ${notice}`);
        await printManifests(terminal, objects);
      },
      async real(target) {
        const values = await readValues(flags.values);
        await installController({
          ...target,
          values,
          overrides,
          prerequisites,
          check: !flags["skip-pre-flight-check"],
        });
        terminal.print(`the controller is installed in ${flags.namespace}${target.timeoutMs > 0 ? ", and ready" : ""}`);
      },
    });
  },
});
