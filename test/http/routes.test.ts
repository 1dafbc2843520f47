import { writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { httpOptionsOf } from "../../src/config/http.ts";
import { emptySettings } from "../../src/config/settings.ts";
import { createHttpClient } from "../../src/http/client.ts";
import { proxyFor } from "../../src/http/proxy.ts";
import { trustedRoots } from "../../src/http/roots.ts";
import { selfSigned, startServer } from "../support/server.ts";
import { scratch, workspace } from "../support/workspace.ts";

const get = async (options, request) => String(await (await createHttpClient(options).request(request)).bytes());
const hello = (_, response) => response.end("hello");
const configured = (kind, ...values) => ({
  ...emptySettings(),
  entries: values.map((value) => ({ kind, value, origin: "config.yaml" })),
});

describe("TLS", () => {
  it("trusts SSL_CERT_FILE, configured roots and a request's own authority, and nothing else", async () => {
    const { url, ca } = await startServer(hello, { tls: true });
    const file = join(scratch(), "ca.pem");
    writeFileSync(file, `\ufeff${ca.replaceAll("\n", "\r\n")}`, "utf16le");
    expect(await get({ env: { SSL_CERT_FILE: file } }, { url })).toBe("hello");
    expect(await get(httpOptionsOf(configured("rootcerts", { rootCertificates: [{ path: file }] })), { url })).toBe(
      "hello",
    );
    const http = createHttpClient();
    await (await http.request({ url, tls: { ca } })).discard();
    await (await http.request({ url, tls: { insecure: true } })).discard();
    await expect(http.request({ url })).rejects.toMatchObject({
      details: { try: expect.stringContaining("SSL_CERT_FILE") },
    });
    await expect(get({ env: { SSL_CERT_FILE: `${file}.absent` } }, { url })).rejects.toThrow(/^SSL_CERT_FILE: /);
  });

  it("loads a root once, in however many places it lies", async () => {
    const [one, two] = [selfSigned().cert, selfSigned().cert];
    const { path } = workspace({
      "bundle.pem": `# ours\n${one}${two}`,
      "certs/one.pem": one,
      "certs/README": "no PEM",
    });
    const roots = await trustedRoots({ SSL_CERT_FILE: path("bundle.pem"), SSL_CERT_DIR: path("certs") });
    expect(roots.slice((await trustedRoots({})).length)).toEqual([one.trim(), two.trim()]);
  });

  it("shows a client certificate", async () => {
    const identity = selfSigned();
    const { url, ca } = await startServer(hello, { tls: { requestCert: true, ca: identity.cert } });
    expect(await get({}, { url, tls: { ca, ...identity } })).toBe("hello");
    await expect(get({ defaults: { retries: 0 } }, { url, tls: { ca } })).rejects.toMatchObject({ code: "network" });
  });

  it("points to http:// when the server has none", async () => {
    const { host } = await startServer(hello);
    const details = { try: expect.stringContaining(`http://${host}`) };
    await expect(get({}, { url: `https://${host}` })).rejects.toMatchObject({ details });
  });
});

describe("proxies", () => {
  it.each([false, true])("carry plain requests and tunnels, with TLS to the proxy: %s", async (tls) => {
    const target = await startServer(
      (request, response) => response.end(request.headers["proxy-authorization"] ?? "inside"),
      { tls: true },
    );
    const login = `Basic ${btoa("me:p@ss")}`;
    const proxy = await startServer(
      ({ url, headers }, response) => response.end(`${url} ${headers["proxy-authorization"]}`),
      { tls },
    );
    const tunnels = [];
    proxy.server.on("connect", ({ url, headers }, socket) => {
      if (headers["proxy-authorization"] !== login) return void socket.end("HTTP/1.1 407 No\r\n\r\n");
      tunnels.push(url);
      socket.write("HTTP/1.1 200 OK\r\n\r\n");
      socket
        .on("error", () => {})
        .pipe(connect(target.port, "127.0.0.1").on("error", () => {}))
        .pipe(socket);
    });
    const roots = async () => `${target.ca}${proxy.ca ?? ""}`;
    const address = proxy.url.replace("//", "//me:p%40ss@");
    const options = { env: { http_proxy: address, HTTPS_PROXY: address }, roots };
    expect(await get(options, { url: "http://registry.test/a?b" })).toBe(`http://registry.test/a?b ${login}`);
    const http = createHttpClient(options);
    for (const path of ["a", "b"])
      expect(String(await (await http.request({ url: `https://registry.test/${path}` })).bytes())).toBe("inside");
    expect(tunnels).toEqual(["registry.test:443"]);
    await expect(get(options, { url: "https://other.test" })).rejects.toThrow(/not trusted/);
    const stranger = { env: { HTTPS_PROXY: proxy.url }, roots };
    await expect(get(stranger, { url: "https://registry.test" })).rejects.toMatchObject({ code: "denied" });
  });

  it.each([
    ["*", "https://a.example", false],
    ["example", "https://a.example", false],
    ["ample", "https://a.example", true],
    [".a.example", "https://a.example", true],
    ["other, *.EXAMPLE", "https://a.example", false],
    ["a.example:443", "https://a.example", false],
    ["a.example:5000", "https://a.example", true],
    ["192.0.2.0/24", "https://192.0.2.7:5000", false],
    ["192.0.2.0/30,x/99", "https://192.0.2.7", true],
    ["2001:db8::/32", "https://[2001:db8::1]", false],
    ["2001:db8::1", "https://[2001:db8::1]", false],
    ["", "https://localhost:5000", false],
    ["", "http://a.example", false],
  ])("with NO_PROXY=%s, %s takes the proxy: %s", (NO_PROXY, url, expected) => {
    expect(proxyFor(new URL(url), { HTTPS_PROXY: "proxy:3128", NO_PROXY })?.host).toBe(
      expected ? "proxy:3128" : undefined,
    );
  });
});

describe("the http configuration", () => {
  it("applies in order: defaults, host, host and port", async () => {
    const first = { timeout: "1m30s", retries: "1", hosts: { "a.example": { uploadChunkSize: "4MiB", retries: 2 } } };
    const second = { tcpKeepAlive: "-1s", hosts: { "a.example:5000": { retries: 3 }, "docker.io": { timeout: 0 } } };
    const http = createHttpClient(
      httpOptionsOf({ ...configured("http", first, second), attributes: { maxworkers: 7 } }),
    );
    expect(await http.settingsFor("https://b.example")).toMatchObject({
      timeout: 90_000,
      retries: 1,
      parallelTransfers: 7,
    });
    expect(await http.settingsFor("https://a.example")).toMatchObject({ uploadChunkSize: 4 << 20, retries: 2 });
    expect(await http.settingsFor("https://a.example:5000")).toMatchObject({ uploadChunkSize: 4 << 20, retries: 3 });
    expect(await http.settingsFor("https://registry-1.docker.io")).toMatchObject({ timeout: 0 });
  });

  it.each([
    [{ timeout: 30 }, "config.yaml: http.timeout must be a duration"],
    [{ hosts: { a: { parallelRequests: 0 } } }, 'http.hosts["a"].parallelRequests must be a whole number from 1'],
    [{ hosts: ["a"] }, "http.hosts must be a map"],
    [{ uploadChunkSize: "big" }, "must be a size"],
    [{ uploadChunkSize: "5GiB" }, "must be a size"],
  ])("refuses %j", (value, message) => {
    expect(() => httpOptionsOf(configured("http", value))).toThrow(message);
  });
});
