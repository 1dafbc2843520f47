import { OcmError } from "../../base/errors.ts";
import { objectInText } from "../../base/json.ts";
import type { Credentials } from "../../config/settings.ts";
import type { HttpRequest, HttpResponse } from "../../http/types.ts";
import { basicAuthorization, displayUrl } from "../../http/url.ts";

/** A bearer token, and when to ask for the next. */
export interface Token {
  header: string;
  renewAt: number;
}

/** What to ask a token service for. */
export interface TokenOrder {
  realm: URL;
  service?: string;
  scopes: readonly string[];
  credentials?: Credentials;
}

const TOKEN_REPLY_BYTES = 1024 * 1024;

/** The header for a user's password. An identity token stands in for one, as GitHub's does. */
export function passwordHeader({ username = "", password, identityToken }: Credentials = {}): string | undefined {
  const secret = password || identityToken;
  return secret ? basicAuthorization(username, secret) : undefined;
}

function withPassword({ realm, service, scopes, credentials }: TokenOrder): HttpRequest {
  const url = new URL(realm);
  if (service) url.searchParams.set("service", service);
  for (const scope of scopes) url.searchParams.append("scope", scope);
  return { url: url.href, headers: { authorization: passwordHeader(credentials) } };
}

function withRefreshToken({ realm, service = "", scopes }: TokenOrder, token: string): HttpRequest {
  const form = {
    grant_type: "refresh_token",
    refresh_token: token,
    client_id: "ocm",
    service,
    scope: scopes.join(" "),
  };
  const headers = { "content-type": "application/x-www-form-urlencoded" };
  // A redirect would carry the form, and so the secret, elsewhere.
  return { url: realm.href, method: "POST", headers, body: String(new URLSearchParams(form)), followRedirects: false };
}

/** Passwords go by GET, since GHCR and Artifactory refuse POST. An identity token, as Azure's, needs POST. */
export async function orderToken(
  order: TokenOrder,
  send: (request: HttpRequest) => Promise<HttpResponse>,
): Promise<HttpResponse> {
  const identityToken = order.credentials?.identityToken;
  if (identityToken) {
    const response = await send(withRefreshToken(order, identityToken));
    if (response.status === 200) return response;
    await response.discard();
  }
  return send(withPassword(order));
}

export async function readToken(response: HttpResponse): Promise<Token> {
  const reply = objectInText(String(await response.bytes(TOKEN_REPLY_BYTES))) ?? {};
  const token = reply.token || reply.access_token;
  if (typeof token !== "string" || token === "")
    throw new OcmError("denied", `the token service ${displayUrl(response.url)} answered without a token`);
  // Quay and GitLab may name no lifetime. Such a token serves until it is refused.
  const seconds = Number(reply.expires_in) > 0 ? Number(reply.expires_in) : Infinity;
  return { header: `Bearer ${token}`, renewAt: Date.now() + Math.max(seconds - 30, seconds / 2) * 1000 };
}
