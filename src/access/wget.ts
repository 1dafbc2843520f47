import * as v from "valibot";
import { gunzipChunks } from "../base/gzip.ts";
import type { HttpResponse } from "../http/types.ts";
import type { AccessMethod, Artifact, Client } from "../repository/types.ts";
import { answerContent, keptAnswer } from "./answer.ts";
import { type Fields, optionalText, readFields, requiredText } from "./fields.ts";
import { askSite, basicLogin, expectSuccess, openSite } from "./site.ts";
import { parseUrl, showUrl } from "./url.ts";

const token = v.pipe(v.string(), v.regex(/^[\w!#$%&'*+.^`|~-]+$/, "must be one word"));
const headerName = v.pipe(
  token,
  v.check((name) => !/^(host|content-length|transfer-encoding)$/i.test(name), "is set by the HTTP client"),
);
const headerValue = v.pipe(v.string(), v.regex(/^[\t\x20-\x7e\xa0-\xff]*$/, "must be one line of plain text"));

export const wgetFields = {
  url: requiredText,
  mediaType: optionalText,
  header: v.optional(v.record(headerName, v.union([v.array(headerValue), headerValue])), {}),
  verb: v.optional(v.union([v.literal(""), token])),
  body: optionalText,
  noRedirect: v.optional(v.boolean()),
};

/** Go's client undoes a `Content-Encoding` that the user did not ask for, and digests were taken after that. */
function decoded(response: HttpResponse, url: URL): HttpResponse {
  if (response.headers["content-encoding"] !== "gzip") return response;
  const headers = { ...response.headers, "content-length": undefined };
  return { ...response, headers, body: gunzipChunks(response.body, showUrl(url)) };
}

/** The answer to one HTTP request. */
export async function openWget(
  client: Client,
  spec: Fields<typeof wgetFields>,
  body: Uint8Array | string | undefined = spec.body,
): Promise<Artifact> {
  const url = parseUrl(spec.url, "url");
  const site = await openSite(client, url, {
    consumer: "wget",
    authorize: (login) =>
      login.identityToken && !login.password ? `Bearer ${login.identityToken}` : basicLogin(login),
  });
  const headers = Object.fromEntries(Object.entries(spec.header).map(([name, value]) => [name.toLowerCase(), value]));
  const request = { method: spec.verb?.toUpperCase() || "GET", headers, body, followRedirects: !spec.noRedirect };
  const send = async (expectedSize?: number): Promise<HttpResponse> => {
    const response = await askSite(site, url, { ...request, expectedSize });
    // With `noRedirect`, the redirect itself is the answer that was asked for.
    if (!spec.noRedirect || Math.floor(response.status / 100) !== 3) await expectSuccess(response, url, site.login);
    return "accept-encoding" in headers ? response : decoded(response, url);
  };
  if (request.method === "GET") return { kind: "blob", content: await answerContent(send, url, spec.mediaType) };
  return { kind: "blob", content: await keptAnswer(client, await send(), url, spec.mediaType) };
}

/** Go v2, which writes the type with a capital, stores the body as base64. */
export const method: AccessMethod = (access, { client }) => {
  const spec = readFields(wgetFields, access);
  return openWget(
    client,
    spec,
    spec.body && access.type.startsWith("W") ? Buffer.from(spec.body, "base64") : spec.body,
  );
};
