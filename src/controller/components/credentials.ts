import { getOwn, type Json } from "../../base/json.ts";
import { decodeText } from "../../base/text.ts";
import { parseYamlDocuments } from "../../base/yaml.ts";
import { compareRanks, fitOf } from "../../config/credentials/match.ts";
import { settingsFrom } from "../../config/load.ts";
import { consumerFor, type ConsumerIdentity, type Settings } from "../../config/settings.ts";
import { splitHost } from "../../oci/reference.ts";
import type { RepositorySpec } from "../../oci/store.ts";
import type { RepositoryField } from "../api/fields.ts";
import {
  type AnyObject,
  type DataObject,
  describeObject,
  type ObjectName,
  SECRET,
  SERVICE_ACCOUNT,
} from "../kube/types.ts";
import { problem } from "../runtime/outcome.ts";
import type { Pass } from "../runtime/pass.ts";

/** The fields of a ComponentVersion or ComponentSubscription that say where it reads and writes, and as whom. */
export interface Places {
  namespace: string;
  source: RepositoryField;
  destination?: RepositoryField;
  serviceAccountName?: string;
}

type Lookup = Settings["credentials"];

const CREDENTIALS = "credentials.config.ocm.software";

/** Always a registry. Other forms of reference would let an object read the controller's own files. */
export function registrySpec(url: string): RepositorySpec & { type: "OCIRegistry" } {
  const place = splitHost(url.trim().replace(/\/+$/, ""), true);
  if (!place || !["http", "https", "oci", undefined].includes(place.scheme))
    throw problem("invalid", `"${url}" is not the URL of a repository in a registry`, "[http://]HOST[:PORT][/PATH]");
  const baseUrl = place.scheme === "http" ? `http://${place.host}` : place.host;
  return { type: "OCIRegistry", baseUrl, ...(place.path && { subPath: place.path }) };
}

function consumerOf({ url }: RepositoryField): ConsumerIdentity {
  const { baseUrl, subPath = "" } = registrySpec(url);
  return consumerFor("OCIRegistry", baseUrl.includes("://") ? baseUrl : `https://${baseUrl}`, subPath);
}

export async function requireSecret(pass: Pass, name: ObjectName): Promise<Record<string, string>> {
  const secret = await pass.read<DataObject>(SECRET, name);
  if (!secret)
    throw problem("not-found", `${describeObject(SECRET, name)} does not exist`, "create it, or correct its name");
  return secret.data ?? {};
}

/** The configuration documents that a Secret stands for. The first of the known keys that is present decides. */
function credentialDocuments(data: Record<string, string>, origin: string, repository: RepositoryField): Json[] {
  const text = (key: string): string => decodeText(Buffer.from(getOwn(data, key)!, "base64"), `${key} of ${origin}`);
  if (Object.hasOwn(data, ".dockerconfigjson"))
    return [
      {
        type: CREDENTIALS,
        repositories: [{ repository: { type: "DockerConfig", dockerConfig: text(".dockerconfigjson") } }],
      },
    ];
  if (Object.hasOwn(data, ".ocmcredentialconfig")) {
    try {
      return parseYamlDocuments(text(".ocmcredentialconfig"), origin);
    } catch {
      // The parser's message may quote the text, which would put a password into the object's status.
      throw problem("invalid", `.ocmcredentialconfig of ${origin} is not valid YAML`);
    }
  }
  // A value that was made with `echo` or read from a file ends in a line break.
  const properties = Object.fromEntries(Object.keys(data).map((key) => [key, text(key).replace(/[\r\n]+$/, "")]));
  const { pathprefix: _, ...identity } = consumerOf(repository);
  return [{ type: CREDENTIALS, consumers: [{ identity, credentials: [{ type: "Credentials", properties }] }] }];
}

async function fromSecret(pass: Pass, name: ObjectName, repository: RepositoryField): Promise<Lookup> {
  const origin = describeObject(SECRET, name);
  const documents = credentialDocuments(await requireSecret(pass, name), origin, repository);
  const settings = settingsFrom(documents, origin, { signal: pass.signal, log: pass.log });
  return (identity) => settings.credentials(identity);
}

async function pullSecretsOf(pass: Pass, name: ObjectName): Promise<string[]> {
  const account = await pass.read<AnyObject & { imagePullSecrets?: { name?: string }[] }>(SERVICE_ACCOUNT, name);
  if (!account)
    throw problem(
      "not-found",
      `${describeObject(SERVICE_ACCOUNT, name)} does not exist`,
      "create it, or correct serviceAccountName",
    );
  return (account.imagePullSecrets ?? []).flatMap((secret) => secret.name || []);
}

/** Source and destination may be on one host, each with its own login, so the closer path decides. */
function isForDestination(request: ConsumerIdentity, { source, destination }: Places): boolean {
  const [from, to] = [source, destination].map((place) => place && fitOf(request, consumerOf(place), "hostpath"));
  if (!to || !("rank" in to)) return false;
  return !from || !("rank" in from) || compareRanks(to.rank, from.rank) <= 0;
}

/** Reads the Secrets that an object names. They are all the credentials that its passes have. */
export async function readCredentials(pass: Pass, places: Places): Promise<Lookup> {
  const { namespace, source, destination, serviceAccountName } = places;
  const load = (names: (string | undefined)[], repository: RepositoryField): Promise<Lookup[]> =>
    Promise.all(names.flatMap((name) => (name ? [fromSecret(pass, { namespace, name }, repository)] : [])));
  const reading = await load([source.secretRef?.name], source);
  const writing = destination ? await load([destination.secretRef?.name], destination) : [];
  const shared = serviceAccountName
    ? await load(await pullSecretsOf(pass, { namespace, name: serviceAccountName }), source)
    : [];
  return async (request) => {
    const order = isForDestination(request, places)
      ? [...writing, ...reading, ...shared]
      : [...reading, ...shared, ...writing];
    for (const lookup of order) {
      const found = await lookup(request);
      if (found) return found;
    }
    return undefined;
  };
}
