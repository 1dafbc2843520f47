import { release } from "../../base/buffers.ts";
import { type Chunks, type Content, createMeter, measure, OCTET_STREAM, verified } from "../../base/content.ts";
import { algorithmOf, type Digest } from "../../base/digest.ts";
import { hasCode, OcmError } from "../../base/errors.ts";
import type { HostSettings, HttpRequest, HttpResponse } from "../../http/types.ts";
import { parseHttpUrl } from "../../http/url.ts";
import type { Descriptor } from "../store.ts";
import { type Api, succeeded } from "./api.ts";
import { readRefusal, type Refusal } from "./errors.ts";

/** One try at storing a blob. A broken one is never continued, since ECR and zot misreport how much they have. */
interface Session {
  api: Api;
  content: Content;
  /** Where the next request goes. */
  location: string;
  /** Known once all content has been read. */
  result?: { digest: Digest; size: number };
}

/** Sends the content, and gives the last answer. */
type Method = (session: Session) => Promise<HttpResponse>;

function locationOf({ headers, url }: HttpResponse): string | undefined {
  return headers.location === undefined ? undefined : parseHttpUrl(headers.location, url).href;
}

function sendPart({ api, location }: Session, request: Partial<HttpRequest>): Promise<HttpResponse> {
  const headers = { "content-type": OCTET_STREAM, ...request.headers };
  return api.send(api.write, { url: location, retry: false, ...request, headers });
}

function complete(session: Session, body?: Content): Promise<HttpResponse> {
  const { location, result } = session;
  // Appended as text, since the rest of the query may be signed.
  const url = `${location}${location.includes("?") ? "&" : "?"}digest=${encodeURIComponent(result!.digest)}`;
  // Without a body, repeating this request is far cheaper than starting over.
  return sendPart(session, { method: "PUT", url, body, retry: body === undefined });
}

/** Sends a PATCH, and gives the answer only if it is a failure. ECR says 201 for 202. */
async function patch(session: Session, request: Partial<HttpRequest>): Promise<HttpResponse | undefined> {
  const response = await sendPart(session, { method: "PATCH", ...request });
  if (!succeeded(response)) return response;
  session.location = locationOf(response) ?? session.location;
  await response.discard();
  return undefined;
}

async function* metered(session: Session): Chunks {
  const { content } = session;
  const meter = createMeter(content, content.digest && algorithmOf(content.digest));
  for await (const chunk of content.open()) {
    meter.add(chunk);
    yield chunk;
  }
  session.result = meter.result();
}

const inOnePut: Method = async (session) => {
  const { content } = session;
  const { digest, size } = content;
  session.result =
    digest && size !== undefined ? { digest, size } : await measure(content, digest && algorithmOf(digest));
  return complete(session, verified(content, session.result, `the blob for ${session.api.name}`));
};

const inOnePatch: Method = async (session) => {
  const { mediaType, size } = session.content;
  const failed = await patch(session, { body: { mediaType, size, open: () => metered(session) } });
  if (!failed && !session.result)
    throw new OcmError("failed", `${session.api.site.host} ended an upload to ${session.api.name} before it was sent`);
  return failed ?? complete(session);
};

/** Pieces of exactly `size` bytes, and the rest. Each is valid until the next is asked for. */
async function* piecesOf(chunks: Chunks, size: number): Chunks {
  const piece = Buffer.allocUnsafe(size);
  let filled = 0;
  for await (const whole of chunks) {
    let chunk = whole;
    while (chunk.length > 0) {
      if (filled === size) {
        yield piece;
        filled = 0;
      }
      const part = chunk.subarray(0, size - filled);
      piece.set(part, filled);
      filled += part.length;
      chunk = chunk.subarray(part.length);
    }
    release(whole);
  }
  if (filled > 0) yield piece.subarray(0, filled);
}

const inChunks =
  (size: number): Method =>
  async (session) => {
    let offset = 0;
    for await (const body of piecesOf(metered(session), size)) {
      // Azure wants the bare pair, without the unit and the total.
      const headers = { "content-range": `${offset}-${offset + body.length - 1}` };
      const failed = await patch(session, { body, headers, retry: true });
      if (failed) return failed;
      offset += body.length;
    }
    return complete(session);
  };

/** The way to try first, and the one for a registry that does not take it. */
function methodsFor({ digest, size }: Content, { uploadChunkSize }: HostSettings): [Method, Method] {
  if (uploadChunkSize > 0 && (size ?? Infinity) > uploadChunkSize) return [inChunks(uploadChunkSize), inOnePut];
  return digest && size !== undefined ? [inOnePut, inOnePatch] : [inOnePatch, inOnePut];
}

function nextStep({ status, reason }: Refusal, { name, site }: Api): string | undefined {
  if (reason.includes("NAME_UNKNOWN"))
    return `create the repository ${name} first: this registry does not do so itself`;
  if (reason.includes("NAME_INVALID")) return "a shorter name; the attribute mapocirepo shortens those of images";
  if (status !== 413 && status !== 416) return undefined;
  return `set uploadChunkSize for ${site.host} in the http configuration, or a blob limit for local blobs`;
}

const MOST_LOST_SESSIONS = 2;

/** Stores a blob. `opened` is the location of an upload that a refused mount has begun. */
export async function uploadBlob(api: Api, content: Content, opened?: string): Promise<Descriptor> {
  const { http, endpoint } = api.site;
  const [usual, other] = methodsFor(content, await http.settingsFor(endpoint));
  let method = usual;
  let session: Session | undefined;
  const attempt = async (): Promise<HttpResponse> => {
    let location = opened;
    opened = session = undefined;
    if (location === undefined) {
      const started = await api.send(api.write, { url: "blobs/uploads/", method: "POST", retry: false });
      if (!succeeded(started)) return started;
      await started.discard();
      location = locationOf(started);
    }
    if (location === undefined) throw new OcmError("failed", `${api.site.host} named no location for an upload`);
    return method((session = { api, content, location }));
  };
  for (let lost = 0; ;) {
    const response = await http.upload(endpoint, content.size, attempt);
    if (succeeded(response) && session?.result) {
      await response.discard();
      return { mediaType: content.mediaType, ...session.result };
    }
    const refusal = await readRefusal(response);
    // The registry has forgotten the session, has kept half a request, or got damaged bytes.
    const isLost = [404, 416].includes(refusal.status) || /BLOB_UPLOAD_|DIGEST_INVALID/.test(refusal.reason);
    if (session && isLost && lost++ < MOST_LOST_SESSIONS) continue;
    // Some Artifactory versions take only PATCH, and some proxies only bodies of a known length.
    if (!session || isLost || method === other || ![400, 405, 411, 501].includes(refusal.status))
      throw await api.failure(api.write, refusal, nextStep(refusal, api));
    method = other;
  }
}

/** Asks for a link to another repository's blob. A registry that will not give one may begin an upload instead. */
export async function mountBlob(
  api: Api,
  digest: Digest,
  from: string,
): Promise<{ mounted: boolean; opened?: string }> {
  const purpose = { ...api.write, scopes: [...api.write.scopes, `repository:${from}:pull`] };
  const url = `blobs/uploads/?mount=${digest}&from=${from}`;
  // Harbor refuses outright where the other repository is closed to us.
  const response = await api.send(purpose, { url, method: "POST" }).catch((error: unknown) => {
    if (!hasCode(error, "denied")) throw error;
  });
  await response?.discard();
  return { mounted: response?.status === 201, opened: response?.status === 202 ? locationOf(response) : undefined };
}
