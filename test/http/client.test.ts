import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { bytesContent, streamContent } from "../../src/base/content.ts";
import { OcmError } from "../../src/base/errors.ts";
import { createHttpClient } from "../../src/http/client.ts";
import { createHttpPool } from "../../src/http/pool.ts";
import { seededBytes } from "../support/images.ts";
import { startServer } from "../support/server.ts";

const clientWith = (defaults = {}, options = {}) =>
  createHttpClient({ defaults: { retryDelay: 1, ...defaults }, ...options });
const text = async (pending) => String(await (await pending).bytes());
const failure = (code, words) => ({ code, message: expect.stringContaining(words) });

/** A server that handles the nth request with the nth handler, and all later ones with the last. */
async function scripted(...handlers) {
  const seen = [];
  const server = await startServer((request, response) => {
    seen.push(request);
    handlers[Math.min(seen.length, handlers.length) - 1](request, response);
  });
  return { ...server, seen };
}
const answer =
  (status, body = "", headers = {}) =>
  (_, response) =>
    response.writeHead(status, headers).end(body);
const cut = (request) => request.socket.destroy();
const echo = (request, response) =>
  buffer(request).then(
    (body) => response.end(body),
    () => {},
  );

describe("retries", () => {
  it("get past cut connections and busy answers, and send the body again", async () => {
    const { url, seen } = await scripted(cut, answer(429), answer(502), answer(503), echo);
    expect(await text(clientWith().request({ url, method: "PUT", body: bytesContent("data") }))).toBe("data");
    expect(seen).toHaveLength(5);
  });

  it("end with the last answer or failure, and leave a refusal alone", async () => {
    const [busy, broken, missing] = await Promise.all([answer(500), cut, answer(404)].map((one) => scripted(one)));
    const http = clientWith({ retries: 2 });
    expect((await http.request({ url: busy.url })).status).toBe(500);
    await expect(http.request({ url: broken.url })).rejects.toMatchObject({
      code: "network",
      details: { tried: "3 times" },
    });
    expect((await http.request({ url: missing.url })).status).toBe(404);
    expect([busy, broken, missing].map(({ seen }) => seen.length)).toEqual([3, 3, 1]);
  });

  it("wait as long as Retry-After asks, unless that is too long", async () => {
    const times = [];
    const timed = (handler) => (request, response) => (times.push(Date.now()), handler(request, response));
    const { url } = await scripted(timed(answer(429, "", { "retry-after": "1" })), timed(answer(200, "ok")));
    expect(await text(clientWith().request({ url }))).toBe("ok");
    expect(times[1] - times[0]).toBeGreaterThanOrEqual(990);
    const tomorrow = await scripted(answer(429, "", { "retry-after": new Date(Date.now() + 864e5).toUTCString() }));
    expect((await clientWith().request({ url: tomorrow.url })).status).toBe(429);
    expect(tomorrow.seen).toHaveLength(1);
  });

  it("are not spent on a host that never answered, but on one that went away", async () => {
    const { url, close } = await scripted(answer(200));
    const knowing = clientWith({ retries: 2 });
    await text(knowing.request({ url }));
    await close();
    const error = await clientWith()
      .request({ url })
      .catch((thrown) => thrown);
    expect(error).toMatchObject(failure("network", "the connection was refused"));
    expect(error.details.tried).toBeUndefined();
    await expect(knowing.request({ url })).rejects.toMatchObject({ details: { tried: "3 times" } });
  });

  it.each([4, undefined])("never repeat or complete a body of size %s whose source fails", async (size) => {
    const completed = [];
    const { url } = await scripted((request) => request.resume().on("end", () => completed.push(request)));
    const damage = new OcmError("integrity", "damaged");
    let opened = 0;
    const produce = async function* () {
      opened++;
      yield Buffer.from("data");
      await sleep(20);
      throw damage;
    };
    await expect(clientWith().request({ url, method: "PUT", body: streamContent("", produce, size) })).rejects.toBe(
      damage,
    );
    expect([opened, completed]).toEqual([1, []]);
  });

  it.each([3, 5])("refuse a body that does not have its announced size %d", async (size) => {
    const { url } = await scripted(echo);
    const body = { ...bytesContent("data"), size };
    await expect(clientWith().request({ url, method: "PUT", body })).rejects.toMatchObject({ code: "integrity" });
  });
});

describe("a broken download", () => {
  const data = seededBytes(1, 10_000);
  const inPieces =
    (ranges, etag = () => '"1"') =>
    (request, response) => {
      const start = ranges ? Number(/\d+/.exec(request.headers.range ?? "0")[0]) : 0;
      const range = start > 0 && { "content-range": `bytes ${start}-9999/10000` };
      response.writeHead(range ? 206 : 200, { "content-length": 10_000 - start, etag: etag(), ...range });
      response.write(data.subarray(start, start + 1000), () => sleep(15).then(() => request.socket.destroy()));
    };

  it("goes on by Range, however often, while it makes progress", async () => {
    const { url, seen } = await scripted(inPieces(true));
    expect(await (await clientWith({ retries: 3 }).request({ url })).bytes()).toEqual(data);
    expect(seen.at(-1).headers.range).toBe("bytes=9000-");
  });

  it("passes over the start if the server knows no ranges, and gives up without progress", async () => {
    const { url } = await scripted(inPieces(false), answer(200, data));
    expect(await (await clientWith().request({ url })).bytes()).toEqual(data);
    const stuck = await scripted(inPieces(false));
    await expect(text(clientWith().request({ url: stuck.url }))).rejects.toMatchObject({ code: "network" });
  });

  it("is not joined with content that has changed", async () => {
    let version = 0;
    const { url } = await scripted(inPieces(true, () => `"${version++}"`));
    await expect(text(clientWith().request({ url }))).rejects.toMatchObject(failure("network", "changed"));
  });
});

describe.each([false, true])("reading, with TLS: %s,", (tls) => {
  const ask = ({ url, ca }, path = "/") => clientWith({ retries: 0 }).request({ url: url + path, tls: { ca } });

  it("is no faster than its consumer, in chunks that stay valid, up to the end of a connection", async () => {
    const data = seededBytes(2, 48 << 20);
    let sending;
    const server = await startServer(
      ({ socket }) => (sending = socket.end(Buffer.concat([Buffer.from("HTTP/1.0 200 OK\r\n\r\n"), data]))),
      { tls },
    );
    const response = await ask(server);
    await sleep(200);
    expect(sending.writableLength).toBeGreaterThan(0);
    expect(data.equals(await response.bytes())).toBe(true);
  });

  it("keeps apart the answers that arrive at once", async () => {
    const bodyOf = (path) => seededBytes(path, 3_000_001);
    const { url, ca } = await startServer((request, response) => response.end(bodyOf(request.url)), { tls });
    const http = clientWith();
    const arrives = async (path) =>
      bodyOf(path).equals(await (await http.request({ url: url + path, tls: { ca } })).bytes());
    expect(await Promise.all(["/a", "/b", "/c", "/d"].map(arrives))).toEqual([true, true, true, true]);
  });

  it("gets an answer that the end of its connection follows at once", async () => {
    const refuse = ({ socket }) =>
      socket.end("HTTP/1.1 413 Too Large\r\ncontent-length: 4\r\n\r\nfull", () => socket.destroy());
    const response = await ask(await startServer(refuse, { tls }));
    expect([response.status, String(await response.bytes())]).toEqual([413, "full"]);
  });
});

describe("time-outs", () => {
  const strict = (options?) => clientWith({ timeout: 250, retries: 0 }, options);

  it("end silence before and within an answer, and while sending", async () => {
    const mute = await scripted(() => {});
    const halting = await scripted((_, response) => response.write("start"));
    const endless = streamContent("", async function* () {
      for (const chunk = Buffer.alloc(1 << 20); ;) yield chunk;
    });
    const requests = [{ url: mute.url }, { url: halting.url }, { url: mute.url, method: "PUT", body: endless }];
    const silent = (request) =>
      expect(text(strict().request(request))).rejects.toMatchObject(failure("network", "silent"));
    await Promise.all(requests.map(silent));
  });

  it("count neither the total time nor our own slowness", async () => {
    const dripping = await scripted(async (_, response) => {
      for (let count = 0; count < 20; count++) await sleep(25, response.write("x"));
      response.end();
    });
    const large = await scripted(answer(200, Buffer.alloc(4 << 20)));
    const slowSource = streamContent("", async function* () {
      yield Buffer.from("a");
      yield await sleep(600, Buffer.from("b"));
    });
    const readSlowly = async () => {
      let size = 0;
      for await (const chunk of (await strict().request({ url: large.url })).body)
        size += await sleep(size === 0 ? 600 : 0, chunk.length);
      return size;
    };
    const upload = { url: (await scripted(echo)).url, method: "PUT", body: slowSource };
    const results = [text(strict().request({ url: dripping.url })), readSlowly(), text(strict().request(upload))];
    expect(await Promise.all(results)).toEqual(["x".repeat(20), 4 << 20, "ab"]);
  });

  it("can be set for one host, and an abort needs none", async () => {
    const { url, host } = await scripted(() => {});
    const http = createHttpClient({ hosts: { [host]: { timeout: 20, retries: 0 } } });
    await expect(http.request({ url })).rejects.toMatchObject(failure("network", "silent for 0.02 s"));
    const controller = new AbortController();
    const pending = clientWith({}, { signal: controller.signal }).request({ url });
    setTimeout(() => controller.abort(), 20);
    await expect(pending).rejects.toMatchObject({ name: "AbortError" });
  });
});

describe("redirects and secrets", () => {
  it("keeps headers within the origin only, and the log free of secrets", async () => {
    const storage = await scripted(answer(200, "blob"));
    const to = (location) => answer(307, "", { location, "set-cookie": "session=1" });
    const { url, seen } = await scripted(to("/next"), to(`${storage.url}/b?X-Amz-Signature=secret1`));
    const records = [];
    const headers = { "x-api-key": "secret2", range: "bytes=0-" };
    const http = clientWith({}, { log: (record) => records.push(record) });
    expect(await text(http.request({ url: url.replace("//", "//me:secret3@"), headers }))).toBe("blob");
    expect(seen[1].headers).toMatchObject({ ...headers, authorization: `Basic ${btoa("me:secret3")}` });
    expect(seen[1].headers.cookie).toBeUndefined();
    expect(Object.keys(storage.seen[0].headers).sort()).toEqual(["connection", "host", "range", "user-agent"]);
    expect(records.map((record) => record.fields.url)).toEqual([`${url}/`, `${url}/next`, `${storage.url}/b`]);
    expect(JSON.stringify(records)).not.toContain("secret");
  });

  it("refuses a loop, another scheme, a smuggled header and an oversized answer", async () => {
    const request = async (handler, more = {}) => clientWith().request({ url: (await scripted(handler)).url, ...more });
    await expect(request(answer(302, "", { location: "/" }))).rejects.toMatchObject({ code: "limit" });
    await expect(request(answer(302, "", { location: "file:///x" }))).rejects.toMatchObject({ code: "invalid" });
    await expect(request(answer(200), { headers: { a: "1\r\nb: 2" } })).rejects.toMatchObject({ code: "invalid" });
    await expect((await request(answer(200, "12345"))).bytes(4)).rejects.toMatchObject({ code: "limit" });
  });
});

describe("limits per host", () => {
  const LARGE = 2 << 20;
  const serving = (request, response) =>
    request.method === "GET" ? response.end(Buffer.alloc(LARGE)) : echo(request, response);

  it("are shared through a pool, as are the connections", async () => {
    let [running, most] = [0, 0];
    const { url, sockets } = await scripted(async (_, response) => {
      most = Math.max(most, ++running);
      await sleep(10);
      running--;
      response.end();
    });
    const pool = createHttpPool();
    await Promise.all(
      Array.from({ length: 30 }, () => text(clientWith({ parallelRequests: 3 }, { pool }).request({ url }))),
    );
    expect(most).toBeLessThanOrEqual(3);
    expect(sockets.size).toBeLessThan(10);
    await pool.close();
  });

  it("let a host feed itself, and two hosts feed each other", async () => {
    const [a, b] = [(await scripted(serving)).url, (await scripted(serving)).url];
    const http = clientWith({ parallelRequests: 1, parallelTransfers: 1 });
    const copy = async ([from, to]) => {
      const open = async function* () {
        yield* (await http.request({ url: from, expectedSize: LARGE })).body;
      };
      const body = { mediaType: "", size: LARGE, open };
      return (await (await http.upload(to, LARGE, () => http.request({ url: to, method: "PUT", body }))).bytes())
        .length;
    };
    expect(
      await Promise.all(
        [
          [a, a],
          [a, b],
          [b, a],
          [a, a],
          [b, b],
        ].map(copy),
      ),
    ).toEqual(Array(5).fill(LARGE));
  });

  it("keep neither a small request nor a second download waiting for a reader that pauses", async () => {
    const { url } = await scripted(serving);
    const http = clientWith({ parallelRequests: 1, parallelTransfers: 1 });
    const paused = await http.request({ url, expectedSize: LARGE });
    const order = [];
    const finish = (name, request) => http.request(request).then((response) => (order.push(name), response.discard()));
    await Promise.all([finish("large", { url, expectedSize: LARGE }), finish("small", { url })]);
    expect(order).toEqual(["small", "large"]);
    expect(await paused.bytes()).toHaveLength(LARGE);
  });
});
