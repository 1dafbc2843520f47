import * as v from "valibot";
import { hasCode, OcmError } from "../../base/errors.ts";
import { isObject, type Json, type JsonObject } from "../../base/json.ts";
import { parseWith } from "../../base/schema.ts";
import { createHttpClient } from "../../http/client.ts";
import { httpOptionsOf } from "../http.ts";
import { type ConsumerIdentity, consumerFor, type Credentials } from "../settings.ts";
import type { CredentialContext, CredentialRepository, Offer } from "./types.ts";

const specSchema = v.object({
  serverURL: v.pipe(v.string(), v.url("must be a URL")),
  namespace: v.nullish(v.string(), ""),
  mountPath: v.nullish(v.string(), ""),
  path: v.nullish(v.string(), ""),
  secrets: v.nullish(v.array(v.string()), []),
});

type VaultSpec = v.InferOutput<typeof specSchema>;
type Ask = (path: string, body?: JsonObject) => Promise<JsonObject>;

/** Secrets may name further secrets, so a server could lead on for ever. */
const MAX_SECRETS = 10_000;

/** Who asks for the login to this Vault. */
export function vaultConsumer(value: JsonObject, origin: string): ConsumerIdentity {
  const { serverURL, namespace, mountPath, path } = parseWith(specSchema, value, origin);
  return {
    ...consumerFor("HashiCorpVault", serverURL, path),
    ...(namespace && { namespace }),
    ...(mountPath && { mountPath }),
  };
}

/** The secrets below a path of a HashiCorp Vault's key/value engine, version 2. */
export async function openVault(
  value: JsonObject,
  origin: string,
  login: Credentials,
  context: CredentialContext,
): Promise<CredentialRepository> {
  const spec = parseWith(specSchema, value, origin);
  const ask = await logIn(spec, login, context);
  const pathOf = (area: string, name: string): string => encodePath(spec.mountPath || "kv-v2", area, spec.path, name);
  const read = async (name: string): Promise<{ properties: Credentials; metadata: Credentials }> => {
    const data = objectIn((await ask(pathOf("data", name))).data);
    return { properties: textsIn(data.data), metadata: textsIn(objectIn(data.metadata).custom_metadata) };
  };
  const list = async (): Promise<string[]> => {
    const { keys } = objectIn((await ask(`${pathOf("metadata", "")}/?list=true`)).data);
    return Array.isArray(keys)
      ? keys.filter((key): key is string => typeof key === "string" && !key.endsWith("/"))
      : [];
  };

  const secrets = new Map<string, Credentials>();
  const offers: Offer[] = [];
  const names = new Set(spec.secrets.length > 0 ? spec.secrets : await list());
  for (const name of names) {
    if (names.size > MAX_SECRETS)
      throw new OcmError("limit", `${spec.serverURL} lists more than ${MAX_SECRETS} secrets`);
    try {
      const { properties, metadata } = await read(name);
      secrets.set(name, properties);
      for (const further of metadata.secrets?.split(",") ?? []) if (further.trim()) names.add(further.trim());
      const identity = identityIn(metadata);
      if (Object.keys(identity).length > 0)
        offers.push({
          identity,
          origin: `the secret ${name} in ${spec.serverURL}`,
          fetch: () => Promise.resolve(properties),
        });
    } catch (error) {
      if (!hasCode(error, "not-found", "denied", "invalid")) throw error;
      context.log({
        level: "warn",
        realm: "ocm/credentials/vault",
        message: `skipped the secret ${name}: ${error.message}`,
      });
    }
  }
  return { offers, named: (name) => Promise.resolve(secrets.get(name)) };
}

async function logIn(spec: VaultSpec, login: Credentials, { settings, signal, log }: CredentialContext): Promise<Ask> {
  const http = createHttpClient({ ...httpOptionsOf(settings), signal, log });
  const askWith =
    (token?: string): Ask =>
    async (path, body) => {
      const url = `${spec.serverURL.replace(/\/+$/, "")}/v1/${path}`;
      const response = await http.request({
        url,
        method: body ? "POST" : "GET",
        headers: {
          "x-vault-token": token,
          "x-vault-namespace": spec.namespace || undefined,
          "content-type": body && "application/json",
        },
        body: body && JSON.stringify(body),
        // A redirect would carry the login's body to another server.
        followRedirects: !body,
      });
      const answer = objectFrom((await response.bytes()).toString());
      if (response.status === 200 && answer) return answer;
      const code =
        response.status === 404 ? "not-found" : [400, 401, 403].includes(response.status) ? "denied" : "network";
      throw new OcmError(
        code,
        `Vault answered ${response.status === 200 ? "without JSON" : response.status} for ${url}`,
      );
    };

  const { authmeth, token, roleid, secretid } = login;
  if (authmeth === "token" && token) return askWith(token);
  if (authmeth !== "approle" || !roleid || !secretid)
    throw new OcmError("denied", `there is no complete login for the Vault at ${spec.serverURL}`, {
      details: {
        try: "give its consumer (type HashiCorpVault) authmeth=token and token, or authmeth=approle, roleid and secretid",
      },
    });
  const { auth } = await askWith()("auth/approle/login", { role_id: roleid, secret_id: secretid });
  return askWith(textsIn(auth).client_token);
}

function encodePath(...parts: string[]): string {
  return parts
    .flatMap((part) => part.split("/"))
    .filter(Boolean)
    .map(encodeURIComponent)
    .join("/");
}

/** A secret says who it is for with `consumerId` as JSON, or with the identity's keys as its metadata. */
function identityIn(metadata: Credentials): ConsumerIdentity {
  if (metadata.consumerId === undefined) return metadata.type && metadata.secrets === undefined ? metadata : {};
  const identity = objectFrom(metadata.consumerId);
  if (!identity) throw new OcmError("invalid", "its consumerId is not a JSON object");
  return textsIn(identity);
}

function objectFrom(text: string): JsonObject | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

function objectIn(value: Json | undefined): JsonObject {
  return isObject(value) ? value : {};
}

function textsIn(value: Json | undefined): Credentials {
  const scalars = Object.entries(objectIn(value)).filter(([, item]) => typeof item !== "object");
  return Object.fromEntries(scalars.map(([key, item]) => [key, `${item as string}`]));
}
