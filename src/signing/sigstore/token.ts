import { createHash, randomBytes } from "node:crypto";
import { setTimeout as pause } from "node:timers/promises";
import * as v from "valibot";
import { OcmError } from "../../base/errors.ts";
import { parseJson } from "../../base/json.ts";
import { parseWith } from "../../base/schema.ts";
import type { HttpRequest } from "../../http/types.ts";
import type { Client } from "../../repository/types.ts";
import { callService, serviceUrl } from "../service-call.ts";
import type { SigstoreServices } from "../types.ts";

const SERVICE = "the OIDC issuer";
const url = v.pipe(v.string(), v.url());
const discoverySchema = v.object({ device_authorization_endpoint: url, token_endpoint: url });
const grantSchema = v.object({
  device_code: v.string(),
  user_code: v.string(),
  verification_uri: v.string(),
  verification_uri_complete: v.optional(v.string()),
  expires_in: v.number(),
  interval: v.optional(v.number(), 5),
});
const tokenSchema = v.object({ id_token: v.optional(v.string()), error: v.optional(v.string()) });

async function ask<S extends v.GenericSchema>(
  client: Client,
  schema: S,
  request: HttpRequest,
  alsoAccept?: number[],
): Promise<v.InferOutput<S>> {
  const what = `the answer of ${SERVICE}`;
  return parseWith(
    schema,
    parseJson((await callService(client.http, SERVICE, request, alsoAccept)).toString(), what),
    what,
  );
}

function form(address: string, values: Record<string, string>): HttpRequest {
  const headers = { "content-type": "application/x-www-form-urlencoded" };
  return { url: address, headers, body: new URLSearchParams(values).toString() };
}

/** The device login of RFC 8628, with PKCE as Sigstore's issuer wants it. The user confirms in any browser. */
async function logIn(client: Client, issuer: string, client_id: string): Promise<string> {
  const discovery = serviceUrl(SERVICE, issuer, ".well-known/openid-configuration").href;
  const endpoints = await ask(client, discoverySchema, { method: "GET", url: discovery });
  const code_verifier = randomBytes(32).toString("base64url");
  const code_challenge = createHash("sha256").update(code_verifier).digest("base64url");
  const wish = { client_id, scope: "openid email", code_challenge, code_challenge_method: "S256" };
  const grant = await ask(client, grantSchema, form(endpoints.device_authorization_endpoint, wish));
  const page = grant.verification_uri_complete ?? grant.verification_uri;
  client.log({ level: "warn", realm: "ocm/signing", message: `to sign, open ${page} and enter ${grant.user_code}` });

  const grant_type = "urn:ietf:params:oauth:grant-type:device_code";
  const poll = form(endpoints.token_endpoint, { grant_type, device_code: grant.device_code, client_id, code_verifier });
  const deadline = Date.now() + grant.expires_in * 1000;
  for (let seconds = grant.interval; Date.now() < deadline;) {
    await pause(seconds * 1000, undefined, { signal: client.signal });
    const { id_token, error } = await ask(client, tokenSchema, poll, [400, 401]);
    if (id_token) return id_token;
    if (error === "slow_down") seconds += 5;
    else if (error !== "authorization_pending") throw new OcmError("denied", `the login at ${issuer} failed: ${error}`);
  }
  throw new OcmError("denied", `the login at ${issuer} was not confirmed in time`, {
    details: { try: "set SIGSTORE_ID_TOKEN where nobody can log in" },
  });
}

/** An OIDC token: the given one, else from `SIGSTORE_ID_TOKEN`, from GitHub Actions, or from a login. */
export async function identityToken(client: Client, services: SigstoreServices): Promise<string> {
  const { env } = client.settings;
  const given = services.token || env.SIGSTORE_ID_TOKEN;
  if (given) return given.trim();
  const clientId = services.OIDCClientID || "sigstore";
  if (!env.ACTIONS_ID_TOKEN_REQUEST_URL || !env.ACTIONS_ID_TOKEN_REQUEST_TOKEN)
    return logIn(client, services.OIDCIssuer || "https://oauth2.sigstore.dev/auth", clientId);
  const address = serviceUrl(SERVICE, env.ACTIONS_ID_TOKEN_REQUEST_URL);
  address.searchParams.set("audience", clientId);
  const headers = { authorization: `Bearer ${env.ACTIONS_ID_TOKEN_REQUEST_TOKEN}` };
  return (await ask(client, v.object({ value: v.string() }), { method: "GET", url: address.href, headers })).value;
}
