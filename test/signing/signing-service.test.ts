import { createPrivateKey } from "node:crypto";
import { describe, expect, it } from "vitest";
import { formatPem } from "../../src/signing/pem.ts";
import { signRsa } from "../../src/signing/rsa.ts";
import { issueCertificate } from "../../src/signing/x509/issue.ts";
import { selfSigned, startServer } from "../support/server.ts";
import { ACME, bodyOf, keyPair, signingBench } from "./fixtures.ts";

/** A service that wants a client certificate, and signs with `key` under a certificate for ACME's key. */
async function service({ key = ACME.privateKey, login = true } = {}) {
  const certificate = await issueCertificate({
    subject: [["CN", "release"]],
    privateKey: createPrivateKey(ACME.privateKey),
    validity: 1e9,
  });
  const [user, asked] = [selfSigned(), []];
  const handler = async (request, response) => {
    asked.push(`${request.method} ${request.url} ${request.headers.accept}`);
    if (!request.socket.authorized) return response.writeHead(403).end("who are you?");
    const [, algorithm, bits] = /sign\/(.+)\?hashAlgorithm=SHA-(\d+)/.exec(request.url);
    const bytes = signRsa(algorithm.toUpperCase(), createPrivateKey(key), {
      hash: `sha${bits}`,
      digest: await bodyOf(request),
    });
    response.end(formatPem("SIGNATURE", bytes, { "Signature Algorithm": algorithm.toUpperCase() }) + certificate);
  };
  const server = await startServer(handler, { tls: { requestCert: true, rejectUnauthorized: false, ca: user.cert } });
  const properties = { caCerts: server.ca, ...(login && { clientCert: user.cert, privateKey: user.key }) };
  const credentials = async ({ type }) =>
    type === "Signingserver.gardener.cloud" ? { properties, origin: "the test" } : undefined;
  const bench = await signingBench({ settings: { credentials } });
  await bench.add("app");
  const trust = { roots: [certificate] };
  const sign = (extra = {}) =>
    bench.sign({ algorithm: "rsa-signingservice", privateKey: `url: ${server.url}/v1/`, trust, ...extra });
  return { ...bench, sign, trust, asked };
}

describe("a signing service", () => {
  it.each([
    ["rsa-signingservice", "SHA-256", "RSASSA-PKCS1-V1_5"],
    ["rsapss-signingservice", "SHA-512", "RSASSA-PSS"],
  ])("signs as %s", async (algorithm, hashAlgorithm, stored) => {
    const bench = await service();
    await bench.sign({ algorithm, hashAlgorithm });
    expect(bench.asked).toEqual([
      `POST /v1/sign/${stored.toLowerCase()}?hashAlgorithm=${hashAlgorithm} application/x-pem-file`,
    ]);
    expect((await bench.stored()).signatures[0].signature).toMatchObject({ algorithm: stored, issuer: "CN=release" });
    await bench.verify({ trust: bench.trust });
  });

  it("is not believed: a wrong signature, root or name is never stored", async () => {
    await expect((await service({ key: keyPair().privateKey })).sign()).rejects.toThrow("no signature of the digest");
    const bench = await service();
    await expect(bench.sign({ trust: {} })).rejects.toThrow("trusted root");
    await expect(bench.sign({ name: "other" })).rejects.toThrow('is not one of "other"');
    expect((await bench.stored()).signatures).toEqual([]);
  });

  it("has its refusal reported, and a real key is not taken for its address", async () => {
    const bench = await service({ login: false });
    await expect(bench.sign()).rejects.toMatchObject({ code: "denied", details: { said: "who are you?" } });
    await expect(bench.sign(ACME)).rejects.toThrow(/must be the YAML text "url: URL"$/);
  });
});
