import { hasCode, OcmError } from "../base/errors.ts";
import { isObject, type JsonObject } from "../base/json.ts";
import { parseWith } from "../base/schema.ts";
import { BLOCK, looksLikeTar } from "../base/tar-header.ts";
import { versionKey } from "../model/identity.ts";
import type { Identity } from "../model/types.ts";
import { resolveResource } from "../repository/lookup.ts";
import type { Client, ComponentVersion } from "../repository/types.ts";
import type { CueOptions } from "../template/cue/index.ts";
import { componentView } from "./component-view.ts";
import { applyConfiguration, applyLocalization, configDataFrom } from "./config-data.ts";
import { type FileEntry, type FileSystem, readEntries } from "./file-system.ts";
import { instantiationRules, type Parsed, readInput, requireMap } from "./formats.ts";
import { applyInstantiationRules } from "./instantiate.ts";
import { describeResource, loadTemplate, type Located, readResource } from "./resources.ts";
import type { LookupOptions } from "./types.ts";
import { warn } from "./warn.ts";

/** What to render, within one component version. */
export interface RenderRequest extends LookupOptions {
  /** The files; or, without `rules`, InstantiationRules that name them. */
  resource: Identity;
  /** ConfigData or InstantiationRules. */
  rules?: Identity;
  /** Leads to the component version that holds both resources. */
  referencePath?: Identity[];
  values?: JsonObject;
  cue?: CueOptions;
}

/** The files before and after the rules, sorted by path. */
export type Rendered = { before: FileEntry[]; after: FileEntry[] };

type Rules = Parsed & { located: Located };
type Job = RenderRequest & { client: Client; root: ComponentVersion };

const CONFIG_DATA_TYPE = "configdata.ocm.software";
const CONFIG_DATA_FIELDS = ["localization", "configuration"];

/** Localizes and then configures the files of a resource, as a Localization and a Configuration do in a cluster. */
export async function renderResource(
  client: Client,
  root: ComponentVersion,
  request: RenderRequest,
): Promise<Rendered> {
  const job = { ...request, client, root };
  const locate = (resource: Identity): Promise<Located> =>
    resolveResource(client, root, { resource, referencePath: request.referencePath }, request.lookups);
  const located = await locate(request.resource);
  const { tree, rules } = request.rules
    ? { rules: await readRules(client, await locate(request.rules)), tree: await loadTemplate(client, located) }
    : await loadWithoutRules(job, located);
  const before = await readEntries(tree);
  if (rules) await applyRules(job, rules, tree);
  else reportNoRules(job, located);
  return { before, after: await readEntries(tree) };
}

async function readRules(client: Client, located: Located): Promise<Rules> {
  const [data, what] = [await readResource(client, located), describeResource(located)];
  if (looksLikeTar(Buffer.from(data.subarray(0, BLOCK))))
    throw new OcmError("invalid", `${what} holds files, not rules`, { details: { try: "FILES --rules RULES" } });
  return { ...readInput(data, what, "rules"), located };
}

/** A resource that cannot be unpacked may be InstantiationRules, which name their template. */
async function loadWithoutRules(
  { client, lookups }: Job,
  located: Located,
): Promise<{ tree: FileSystem; rules?: Rules }> {
  try {
    return { tree: await loadTemplate(client, located) };
  } catch (error) {
    const rules = hasCode(error, "unsupported") ? await readRules(client, located).catch(() => undefined) : undefined;
    if (!rules || !isObject(rules.value)) throw error;
    if (!rules.value.templateResource)
      throw new OcmError("invalid", `${describeResource(located)} neither holds files nor names a templateResource`, {
        details: { try: `FILES --rules ${located.resource.name}` },
      });
    const { templateResource } = parseWith(instantiationRules, rules.value, rules.origin);
    const template = await resolveResource(client, located.version, templateResource, lookups);
    return { tree: await loadTemplate(client, template), rules };
  }
}

function reportNoRules({ client, values }: Job, { version }: Located): void {
  const candidate = version.descriptor.resources.find(({ type }) => type === CONFIG_DATA_TYPE);
  const option = `--rules ${candidate?.name ?? "RESOURCE"}`;
  if (values) throw new OcmError("usage", "values have no effect without rules", { details: { try: option } });
  if (candidate) warn(client.log, `the files are neither localized nor configured; for that, add ${option}`);
}

async function applyRules(job: Job, rules: Rules, tree: FileSystem): Promise<void> {
  const { client, root, lookups, values, cue } = job;
  const { version } = rules.located;
  const what = describeResource(rules.located);
  const document = requireMap(rules.value, what);
  const has = (fields: string[]): boolean => fields.some((field) => document[field] !== undefined);
  if (document.kind === "ConfigData" || has(CONFIG_DATA_FIELDS)) {
    const config = configDataFrom(rules);
    if (values && !config.configuration?.rules?.length)
      warn(client.log, `${what} has no configuration rules to use the values`);
    const { descriptor } = version;
    const component = (): Promise<JsonObject> => componentView(client, root, lookups);
    await applyLocalization(tree, config, {
      resources: descriptor.resources,
      name: versionKey(descriptor),
      version,
      component,
      cue,
      log: client.log,
    });
    await applyConfiguration(tree, config, values ?? {}, { log: client.log });
  } else if (has(Object.keys(instantiationRules.entries))) {
    // The template is given, so the rules need not name one.
    const parsed = parseWith(
      instantiationRules,
      { ...document, templateResource: { resource: job.resource } },
      rules.origin,
    );
    await applyInstantiationRules(client, version, parsed, tree, { config: values, lookups });
  } else
    throw new OcmError("invalid", `${what} is neither ConfigData nor InstantiationRules`, {
      details: { expected: "localization or configuration; or localizationRules or configRules" },
    });
}
