import { readdir } from "node:fs/promises";
import { OcmError } from "../../base/errors.ts";
import { getOwn, isObject, type Json, type JsonObject, setOwn } from "../../base/json.ts";
import { packageFile, packageVersion } from "../../base/package.ts";
import { readTextFile } from "../../base/text.ts";
import { parseYaml, parseYamlDocuments } from "../../base/yaml.ts";
import { renderGoTemplate } from "../../template/go/index.ts";
import { CHART_TYPES, type ChartObject, typeOf } from "./kinds.ts";

/** Our name as the field manager, and in the label `app.kubernetes.io/managed-by`. */
export const MANAGER = "ocm";

/** The chart's values, of which these are also read outside the templates. */
export type Values = JsonObject & {
  manager: { name: string };
  registry: { tls: { enabled: boolean } };
  tlsCert: { secretName: string; selfSigned: boolean; generateTlsCert: boolean };
};

async function readFolder(folder: string): Promise<{ file: string; text: string }[]> {
  const names = (await readdir(packageFile(folder))).filter((name) => name.endsWith(".yaml")).sort();
  const files = names.map((name) => `${folder}/${name}`);
  return Promise.all(files.map(async (file) => ({ file, text: await readTextFile(packageFile(file)) })));
}

function objectsIn(text: string, file: string): ChartObject[] {
  return parseYamlDocuments(text, file).filter(isObject) as ChartObject[];
}

const shapeOf = (value: Json | undefined): string =>
  Array.isArray(value)
    ? "a list"
    : isObject(value)
      ? "a map"
      : typeof value === "boolean"
        ? "true or false"
        : "a scalar";

/** Whether a map goes into the objects as it is, so that any key will do. */
function isFree(defaults: JsonObject, prefix: string): boolean {
  return Object.keys(defaults).length === 0 || /\.(resources|securityContext|podSecurityContext)\./.test(prefix);
}

/** As in Helm, null removes a default. Unlike there, a value that the chart does not have is an error. */
function withDefaults(defaults: JsonObject, given: JsonObject, prefix = ""): JsonObject {
  const values = { ...defaults };
  const free = isFree(defaults, prefix);
  for (const [key, value] of Object.entries(given)) {
    const [path, preset] = [prefix + key, getOwn(defaults, key)];
    if (preset === undefined && !free)
      throw new OcmError("invalid", `the chart has no value ${path}`, {
        details: { known: Object.keys(defaults).join(", ") },
      });
    if (value === null && free) delete values[key];
    else if (value === null && (!isObject(preset) || isFree(preset, `${path}.`))) values[key] = null;
    else if (preset !== undefined && shapeOf(preset) !== shapeOf(value))
      throw new OcmError("invalid", `the value ${path} must be ${shapeOf(preset)}`);
    else setOwn(values, key, isObject(preset) && isObject(value) ? withDefaults(preset, value, `${path}.`) : value);
  }
  return values;
}

/** The chart's defaults with `given` laid over them. */
export async function chartValues(given: JsonObject = {}): Promise<Values> {
  const file = "deploy/chart/values.yaml";
  return withDefaults(parseYaml(await readTextFile(packageFile(file)), file) as JsonObject, given) as Values;
}

export async function chartCrds(): Promise<ChartObject[]> {
  return (await readFolder("deploy/crds")).flatMap(({ file, text }) => objectsIn(text, file));
}

/** What Helm makes of the chart, without the CRDs. `existing` is what the templates can look up in the cluster. */
export async function renderChart(
  namespace: string,
  values: Values,
  existing: ChartObject[] = [],
): Promise<ChartObject[]> {
  if (!/^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/.test(namespace))
    throw new OcmError("usage", `"${namespace}" is not a valid name for a namespace`);
  const helpers = await readTextFile(packageFile("deploy/chart/templates/_helpers.tpl"));
  const scope = {
    Values: values,
    Release: { Namespace: namespace, Service: MANAGER },
    Chart: { AppVersion: packageVersion() },
  };
  const lookup = (_: Json, kind: Json, within: Json, name: Json): Json =>
    existing.find((it) => it.kind === kind && it.metadata.namespace === within && it.metadata.name === name) ?? {};
  // The helpers come last, so that errors name the right line.
  return (await readFolder("deploy/chart/templates"))
    .flatMap(({ file, text }) =>
      objectsIn(renderGoTemplate(text + helpers, scope, { file, functions: { lookup } }), file),
    )
    .sort((a, b) => CHART_TYPES.indexOf(typeOf(a)) - CHART_TYPES.indexOf(typeOf(b)));
}
