import { generateKeyPairSync, randomBytes, sign } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { onTestFinished } from "vitest";

function der(tag, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const { length } = body;
  const size = length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 255];
  return Buffer.concat([Buffer.from([tag, ...size]), body]);
}
const sequence = (...parts) => der(0x30, ...parts);
const oid = (hex) => der(6, Buffer.from(hex, "hex"));

/** A self-signed certificate for 127.0.0.1, localhost and registry.test, with its key, as PEM texts. */
export function selfSigned() {
  const { privateKey, publicKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const ecdsaWithSha256 = sequence(oid("2a8648ce3d040302"));
  const name = sequence(der(0x31, sequence(oid("550403"), der(0x0c, `test ${randomBytes(4).toString("hex")}`))));
  const hosts = sequence(der(0x87, [127, 0, 0, 1]), der(0x82, "localhost"), der(0x82, "registry.test"));
  const isAuthority = sequence(oid("551d13"), der(4, sequence(der(1, [255]))));
  const body = sequence(
    der(0xa0, der(2, [2])),
    der(2, [1]),
    ecdsaWithSha256,
    name,
    sequence(der(0x17, "200101000000Z"), der(0x18, "20991231000000Z")),
    name,
    publicKey.export({ type: "spki", format: "der" }),
    der(0xa3, sequence(isAuthority, sequence(oid("551d11"), der(4, hosts)))),
  );
  const signed = sequence(body, ecdsaWithSha256, der(3, [0], sign("sha256", body, privateKey)));
  const lines = signed.toString("base64").replace(/.{1,64}/g, "$&\n");
  return {
    cert: `-----BEGIN CERTIFICATE-----\n${lines}-----END CERTIFICATE-----\n`,
    key: privateKey.export({ type: "pkcs8", format: "pem" }) as string,
  };
}

/** Runs `close` after the current test. Outside a test, as in `beforeAll`, that is left to the caller. */
export function closeAfterTest(close) {
  try {
    onTestFinished(close);
  } catch {}
}

/** An HTTP server on loopback. With `tls` (true, or options for the server), `ca` is the PEM text to trust. */
export async function startServer(handler, { tls } = {}) {
  const identity = tls ? { ...selfSigned(), ...tls } : undefined;
  const server = identity ? createTlsServer(identity, handler) : createServer(handler);
  const sockets = new Set<import("node:net").Socket>();
  server.on("connection", (socket) => sockets.add(socket));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address() as import("node:net").AddressInfo;
  const close = async () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  closeAfterTest(close);
  const host = `127.0.0.1:${port}`;
  return { url: `${tls ? "https" : "http"}://${host}`, host, port, ca: identity?.cert, server, sockets, close };
}
