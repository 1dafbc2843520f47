import * as v from "valibot";
import { cached } from "../base/concurrency.ts";
import { OcmError } from "../base/errors.ts";
import { getOwn, isObject, type JsonObject } from "../base/json.ts";
import { parseWith } from "../base/schema.ts";
import { matchingVersions } from "../base/semver.ts";
import { parseYaml } from "../base/yaml.ts";
import type { TlsOptions } from "../http/types.ts";
import { MEDIA, requireManifest } from "../oci/manifest.ts";
import { isRepositoryName, isTag } from "../oci/reference.ts";
import type { Storage } from "../oci/store.ts";
import type { AccessMethod, Client } from "../repository/types.ts";
import { type Chart, chartOf } from "./chart.ts";
import { optionalText, readFields, requiredText } from "./fields.ts";
import { openSite, type Site, siteFile, siteText } from "./site.ts";
import { parseUrl, showUrl, urlAt, urlBelow } from "./url.ts";

const fields = {
  helmRepository: requiredText,
  helmChart: requiredText,
  version: optionalText,
  caCert: optionalText,
  keyring: optionalText,
};

/** A chart in a repository. `caCert` is PEM text. */
export interface ChartSource {
  repository: string;
  name: string;
  version: string;
  caCert?: string;
}

const entriesSchema = v.array(
  v.object({ version: v.pipe(v.unknown(), v.transform(String)), urls: v.nullish(v.array(v.string())) }),
);

// An index can have tens of megabytes, and one component often takes several charts from it.
const indexes = new WeakMap<Client, Map<string, Promise<JsonObject>>>();

async function readIndex(site: Site, url: URL): Promise<JsonObject> {
  const text = await siteText(site, url);
  const index = text === undefined ? undefined : parseYaml(text, showUrl(url));
  if (isObject(index) && isObject(index.entries)) return index.entries;
  throw new OcmError("not-found", `${showUrl(site.url)} is not a Helm repository: it has no index.yaml with entries`);
}

async function findInIndex(site: Site, { name, version }: ChartSource): Promise<URL> {
  const url = urlBelow(site.url, "index.yaml");
  if (!indexes.has(site.client)) indexes.set(site.client, new Map());
  const index = await cached(indexes.get(site.client)!, url.href, () => readIndex(site, url));
  const entries = parseWith(entriesSchema, getOwn(index, name) ?? [], `the chart ${name} in ${showUrl(url)}`);
  const versions = entries.map((entry) => entry.version);
  // Helm reads a version that is not listed as a constraint, so 1.0.0 also finds v1.0.0.
  const chosen = versions.includes(version) ? version : matchingVersions(versions, [version]).at(-1);
  const link = entries.find((entry) => entry.version === chosen)?.urls?.[0];
  if (link) return urlAt(url, link);
  throw new OcmError("not-found", `${showUrl(site.url)} has no chart ${name}:${version}`, {
    details: { has: versions.slice(0, 8).join(", ") + (versions.length > 8 ? ", …" : "") },
  });
}

function trusting(tls: TlsOptions | undefined, ca: string | undefined): TlsOptions | undefined {
  return ca ? { ...tls, ca: `${ca}\n${tls?.ca ?? ""}` } : tls;
}

async function chartFromIndex(client: Client, url: URL, source: ChartSource, signed: boolean): Promise<Chart> {
  const opened = await openSite(client, url, { consumer: "HelmChartRepository" });
  const site = { ...opened, tls: trusting(opened.tls, source.caCert) };
  const file = await findInIndex(site, source);
  if (file.protocol === "oci:") {
    const [, path, tag] = /^\/([^:]*)(?::(.+))?$/.exec(file.pathname) ?? [];
    return chartFromRegistry(client, file.host, path ?? "", { ...source, version: tag ?? source.version });
  }
  const signature = Object.assign(new URL(file), { pathname: `${file.pathname}.prov` });
  return {
    archive: await siteFile(site, file, MEDIA.helmChart),
    provenance: signed ? await siteFile(site, signature) : undefined,
  };
}

async function registryAt(client: Client, host: string, ca: string | undefined): Promise<Storage> {
  const baseUrl = `https://${host}`;
  if (!ca) return client.openStorage({ type: "OCIRegistry", baseUrl });
  const { openRegistry } = await import("../oci/registry/index.ts");
  return openRegistry(baseUrl, {
    settings: client.settings,
    log: client.log,
    http: { ...client.http, request: (request) => client.http.request({ ...request, tls: trusting(request.tls, ca) }) },
  });
}

async function chartFromRegistry(client: Client, host: string, path: string, source: ChartSource): Promise<Chart> {
  const tag = source.version.replaceAll("+", "_");
  if (!isRepositoryName(path) || !isTag(tag))
    throw new OcmError("invalid", `${JSON.stringify(`${path}:${tag}`)} is not the name of a chart in an OCI registry`);
  const store = (await registryAt(client, host, source.caCert)).store(path);
  return chartOf({ store, root: await requireManifest(store, tag), tags: [tag] });
}

/** A chart from an HTTP or OCI repository. With `signed`, an HTTP repository must have its provenance too. */
export function fetchChart(client: Client, source: ChartSource, signed = false): Promise<Chart> {
  const url = parseUrl(source.repository, "helmRepository", ["http", "https", "oci"]);
  if (url.protocol !== "oci:") return chartFromIndex(client, url, source, signed);
  return chartFromRegistry(
    client,
    url.host,
    [...url.pathname.split("/"), source.name].filter(Boolean).join("/"),
    source,
  );
}

/** A packaged chart. With a keyring, it must be signed by one of its keys. */
export const method: AccessMethod = async (access, { client }) => {
  const spec = readFields(fields, access);
  const [name, inName] = spec.helmChart.split(/:(.*)/s);
  const version = inName || spec.version;
  if (!version) throw new OcmError("invalid", `the chart ${name} needs a version, in helmChart or in version`);
  if (spec.version && spec.version !== version)
    throw new OcmError("invalid", `the chart ${spec.helmChart} is also given the version ${spec.version}`);
  const source = { repository: spec.helmRepository, name: name!, version, caCert: spec.caCert };
  const chart = await fetchChart(client, source, Boolean(spec.keyring));
  if (!spec.keyring) return { kind: "blob", content: chart.archive };
  const { signedArchive } = await import("./helm-provenance.ts");
  return { kind: "blob", content: await signedArchive(chart, spec.keyring, `the chart ${name}:${version}`) };
};
