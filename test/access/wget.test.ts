import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { openArtifact } from "../../src/access/index.ts";
import { measure } from "../../src/base/content.ts";
import { serveFiles } from "../support/files-server.ts";
import { seededBytes } from "../support/images.ts";
import { read, testClient } from "./support.ts";

describe("wget", () => {
  it("takes the media type from the field, the answer or the name, in that order", async () => {
    const typed = { body: "a", headers: { "content-type": "text/csv; charset=utf-8" } };
    const { url } = await serveFiles({ "/typed.json": typed, "/plain.json": "{}", "/plain": "x" });
    const typeOf = async (path, more) => (await read({ type: "wget", URL: url + path, ...more })).mediaType;
    expect(await typeOf("/typed.json", { mediaType: "text/x" })).toBe("text/x");
    expect(await typeOf("/typed.json")).toBe("text/csv");
    expect(await typeOf("/plain.json")).toBe("application/json");
    expect(await typeOf("/plain")).toBe("application/octet-stream");
  });

  it("sends verb, headers and body once; Go v2's body is base64", async () => {
    const { url, requests } = await serveFiles({ "POST /r": ({ body }) => body });
    const request = { url: `${url}/r`, verb: "post", header: { "X-Team": ["red", "blue"] } };
    expect((await read({ type: "wget", ...request, body: "year=1" })).text).toBe("year=1");
    expect(requests.map(({ headers }) => headers["x-team"])).toEqual(["red, blue"]);
    expect((await read({ type: "Wget/v1", ...request, body: btoa("year=2") })).text).toBe("year=2");
  });

  it("sends a POST once, however large the answer and however often it is read", async () => {
    const { url, requests } = await serveFiles({ "POST /r": "x".repeat(300_000) });
    const { content } = await openArtifact(testClient(), { type: "wget", url: `${url}/r`, verb: "POST" });
    expect([(await measure(content)).size, (await measure(content)).size]).toEqual([300_000, 300_000]);
    expect(requests).toHaveLength(1);
  });

  it("never takes an error page for content, and keeps a query's secret out of the message", async () => {
    const { url } = await serveFiles({ "/locked": { auth: "x" } });
    const missing = await read({ type: "wget", url: `${url}/absent?sig=s3cret` }).catch((error) => error);
    expect(missing).toMatchObject({ code: "not-found", message: `${url}/absent answered 404 Not Found` });
    await expect(read({ type: "wget", url: `${url}/locked` })).rejects.toMatchObject({
      code: "denied",
      details: { used: "no credentials", try: expect.stringContaining("type=wget") },
    });
  });

  it("sends credentials to their host, but not after a redirect to another", async () => {
    const other = await serveFiles({ "/file": "moved" });
    const own = await serveFiles({
      "/file": { status: 302, auth: "Bearer t0ken", headers: { location: `${other.url}/file` }, body: "go on" },
    });
    const client = testClient({ logins: [[{ type: "wget", hostname: "127.0.0.1" }, { identityToken: "t0ken" }]] });
    expect((await read({ type: "wget", url: `${own.url}/file` }, client)).text).toBe("moved");
    expect(other.requests[0].headers.authorization).toBeUndefined();
    expect((await read({ type: "wget", url: `${own.url}/file`, noRedirect: true }, client)).text).toBe("go on");
  });

  it("trusts the authority in its credentials", async () => {
    const { url, ca } = await serveFiles({ "/f": "secure" }, { tls: true });
    const client = testClient({ logins: [[{ type: "wget", hostname: "127.0.0.1" }, { certificateAuthority: ca }]] });
    expect((await read({ type: "wget", url: `${url}/f` }, client)).text).toBe("secure");
    await expect(read({ type: "wget", url: `${url}/f` })).rejects.toThrow(/certificate/);
  });

  it("undoes a content encoding that nobody asked for", async () => {
    const { url } = await serveFiles({ "/f": { body: gzipSync("plain"), headers: { "content-encoding": "gzip" } } });
    expect((await read({ type: "wget", url: `${url}/f` })).text).toBe("plain");
  });

  it("streams a large answer again for each read, and notices when it changes", async () => {
    const { url, routes } = await serveFiles({ "/big": seededBytes(1, 600_000) });
    const { content } = await openArtifact(testClient(), { type: "wget", url: `${url}/big` });
    expect(content.size).toBe(600_000);
    expect(await measure(content)).toEqual(await measure(content));
    routes["/big"] = seededBytes(1, 600_001);
    await expect(measure(content)).rejects.toMatchObject({ code: "integrity" });
  });

  it.each([
    [{ header: { a: ["x\r\nb: y"] } }, /header\.a/],
    [{ header: { "a b": ["x"] } }, /header/],
    [{ header: { Host: ["elsewhere"] } }, /header/],
    [{ verb: "GET / HTTP/1.1" }, /verb/],
    [{ url: "file:///absent" }, /must be a URL/],
    [{ url: undefined }, /url is missing/],
  ])("refuses %j without a request", async (fields, message) => {
    const { url, requests } = await serveFiles();
    await expect(read({ type: "wget", url, ...fields })).rejects.toThrow(message);
    expect(requests).toEqual([]);
  });
});
