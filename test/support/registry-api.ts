import { createHash, randomUUID } from "node:crypto";

const digestLike = (reference, bytes) => {
  const algorithm = reference.startsWith("sha512:") ? "sha512" : "sha256";
  return `${algorithm}:${createHash(algorithm).update(bytes).digest("hex")}`;
};

export const json = (status, value, headers = {}) => ({
  status,
  headers: { "content-type": "application/json", ...headers },
  body: Buffer.from(JSON.stringify(value)),
});
export const refusal = (status, code, headers = {}) =>
  json(status, { errors: [{ code, message: code.toLowerCase().replaceAll("_", " ") }] }, headers);

/** The distribution API in memory, as strict as the real registry: from a request to `{ status, headers, body }`. */
export function createRegistryApi({ referrers = false, pageSize = 100, catalog = true, mount = true }) {
  /** By name: `blobs` (digest to bytes), `manifests` (digest to `{ bytes, mediaType }`), `tags` (tag to digest). */
  const repositories = new Map();
  const uploads = new Map();
  const empty = () => ({ blobs: new Map(), manifests: new Map(), tags: new Map() });
  const reading = (name) => repositories.get(name) ?? empty();
  const writing = (name) => repositories.get(name) ?? repositories.set(name, empty()).get(name);

  function page(url, field, names) {
    const rest = Array.from(names, String)
      .sort()
      .filter((name) => name > (url.searchParams.get("last") ?? ""));
    const shown = rest.slice(0, pageSize);
    const link = `<${url.pathname}?last=${encodeURIComponent(shown.at(-1))}>; rel="next"`;
    return json(200, { [field]: shown }, rest.length > pageSize ? { link } : {});
  }

  function blob({ headers }, name, digest) {
    const body = reading(name).blobs.get(digest);
    if (!body) return refusal(404, "BLOB_UNKNOWN");
    const [, start, last] = /^bytes=(\d+)-(\d*)$/.exec(headers.range ?? "") ?? [];
    if (start === undefined) return { status: 200, headers: { "docker-content-digest": digest }, body };
    const end = Math.min(last ? Number(last) : Infinity, body.length - 1);
    if (Number(start) > end) return { status: 416 };
    const range = `bytes ${start}-${end}/${body.length}`;
    return { status: 206, headers: { "content-range": range }, body: body.subarray(Number(start), end + 1) };
  }

  function accepted(name, parts) {
    // As in the real registry, a location serves for one request only.
    const id = randomUUID();
    uploads.set(id, parts);
    return { status: 202, headers: { location: `/v2/${name}/blobs/uploads/${id}?_state=signed` } };
  }

  function upload({ method, url, headers, body, mayPull }, name, id) {
    if (method === "POST") {
      const [digest, from] = ["mount", "from"].map((key) => url.searchParams.get(key));
      const lent = mount && from && mayPull(from) && reading(from).blobs.get(digest);
      if (!lent) return accepted(name, []);
      writing(name).blobs.set(digest, lent);
      return { status: 201 };
    }
    if (!uploads.has(id) || url.searchParams.get("_state") !== "signed") return refusal(404, "BLOB_UPLOAD_UNKNOWN");
    const all = Buffer.concat([...uploads.get(id), body]);
    const range = headers["content-range"];
    if (range && range !== `${all.length - body.length}-${all.length - 1}`) return refusal(416, "RANGE_INVALID");
    uploads.delete(id);
    if (method === "PATCH") return accepted(name, [all]);
    const digest = url.searchParams.get("digest") ?? "";
    if (digest !== digestLike(digest, all)) return refusal(400, "DIGEST_INVALID");
    writing(name).blobs.set(digest, all);
    return { status: 201, headers: { "docker-content-digest": digest } };
  }

  function putManifest({ headers, body }, name, reference) {
    const digest = digestLike(reference, body);
    if (reference.includes(":") && reference !== digest) return refusal(400, "DIGEST_INVALID");
    const { config, layers = [], manifests = [], subject } = JSON.parse(body.toString());
    const has = (part) => part.urls || reading(name).blobs.has(part.digest) || reading(name).manifests.has(part.digest);
    if (![config ?? [], layers, manifests].flat().every(has)) return refusal(400, "MANIFEST_BLOB_UNKNOWN");
    writing(name).manifests.set(digest, { bytes: body, mediaType: headers["content-type"] });
    if (reference !== digest) writing(name).tags.set(reference, digest);
    const listed = referrers && subject && { "oci-subject": subject.digest };
    return { status: 201, headers: { "docker-content-digest": digest, ...listed } };
  }

  function manifest(request, name, reference) {
    if (request.method === "PUT") return putManifest(request, name, reference);
    const { manifests, tags } = reading(name);
    const digest = tags.get(reference) ?? reference;
    if (!manifests.has(digest)) return refusal(404, "MANIFEST_UNKNOWN");
    const { bytes, mediaType } = manifests.get(digest);
    if (request.method !== "DELETE")
      return { status: 200, headers: { "content-type": mediaType, "docker-content-digest": digest }, body: bytes };
    manifests.delete(digest);
    for (const [tag, tagged] of tags) if (tagged === digest) tags.delete(tag);
    return { status: 202 };
  }

  function referrersOf(_, name, digest) {
    if (!referrers) return { status: 404 };
    const manifests = [...reading(name).manifests].flatMap(([own, { bytes, mediaType }]) => {
      const { subject, config, artifactType = config?.mediaType, annotations } = JSON.parse(bytes.toString());
      return subject?.digest === digest
        ? [{ mediaType, digest: own, size: bytes.length, artifactType, annotations }]
        : [];
    });
    return json(200, { schemaVersion: 2, manifests }, { "content-type": "application/vnd.oci.image.index.v1+json" });
  }

  const tags = ({ url }, name) =>
    repositories.has(name) ? page(url, "tags", reading(name).tags.keys()) : refusal(404, "NAME_UNKNOWN");
  const routes = { "blobs/uploads": upload, blobs: blob, manifests: manifest, tags, referrers: referrersOf };

  function answer(request) {
    const { url, repository, kind, reference } = request;
    if (url.pathname === "/v2/") return json(200, {});
    if (url.pathname === "/v2/_catalog" && catalog) return page(url, "repositories", repositories.keys());
    return kind ? routes[kind](request, repository, reference) : refusal(404, "UNSUPPORTED");
  }
  return { repositories, answer };
}
