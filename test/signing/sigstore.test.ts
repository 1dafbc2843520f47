import { createHash, generateKeyPairSync, sign } from "node:crypto";
import { fulcioHandler, initializeCA, initializeTLog, rekorHandler } from "@sigstore/mock";
import { Certificate } from "pkijs";
import { describe, expect, it } from "vitest";
import { startServer } from "../support/server.ts";
import { workspace } from "../support/workspace.ts";
import { bodyOf, signingBench } from "./fixtures.ts";

const SIGNER = { identity: "https://ci.test/acme/release", issuer: "https://issuer.test" };
const base64 = (value) => Buffer.from(JSON.stringify(value)).toString("base64");
const TOKEN = [{ alg: "none" }, { sub: SIGNER.identity, iss: SIGNER.issuer }, ""]
  .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"))
  .join(".");

/** Signs certificate timestamps (RFC 6962, 3.2). The mock's own log leaves its signature empty with today's pkijs. */
function transparencyLog(pair) {
  const publicKey = pair.publicKey.export({ type: "spki", format: "der" });
  const logID = createHash("sha256").update(publicKey).digest();
  const number = (value, size) => Buffer.from(value.toString(16).padStart(2 * size, "0"), "hex");
  const sized = (size, bytes) => Buffer.concat([number(bytes.length, size), bytes]);
  const log = async (certificate, issuerId) => {
    const [time, none] = [number(Date.now(), 8), number(0, 2)];
    const body = sized(3, Buffer.from(Certificate.fromBER(certificate).tbsView));
    const signature = sign(
      "sha256",
      Buffer.concat([none, time, number(1, 2), Buffer.from(issuerId), body, none]),
      pair.privateKey,
    );
    return sized(2, Buffer.concat([number(0, 1), logID, time, none, Buffer.of(4, 3), sized(2, signature)]));
  };
  return { publicKey, logID, log };
}

/** Fulcio, Rekor and an OIDC issuer on loopback, and the trusted root that goes with them. */
async function instance() {
  const pair = () => generateKeyPairSync("ec", { namedCurve: "P-256" });
  const routes = new Map();
  const { url } = await startServer(async (request, response) => {
    const { statusCode, response: body } = await routes.get(request.url.split("?")[0])(
      (await bodyOf(request)).toString(),
      request,
    );
    response.writeHead(statusCode, { "content-type": "application/json" }).end(body);
  });
  const ctlog = transparencyLog(pair());
  const [ca, tlog] = [await initializeCA(pair(), ctlog), await initializeTLog(url, pair())];
  for (const { path, fn } of [fulcioHandler(ca), rekorHandler(tlog)]) routes.set(path, fn);
  const validFor = { start: "2000-01-01T00:00:00Z" };
  const log = ({ publicKey }) => ({
    baseUrl: url,
    hashAlgorithm: "SHA2_256",
    publicKey: { rawBytes: publicKey.toString("base64"), keyDetails: "PKIX_ECDSA_P256_SHA_256", validFor },
    logId: { keyId: createHash("sha256").update(publicKey).digest("base64") },
  });
  const certChain = { certificates: [{ rawBytes: Buffer.from(ca.rootCertificate).toString("base64") }] };
  const trustedRoot = { tlogs: [log(tlog)], ctlogs: [log(ctlog)], certificateAuthorities: [{ certChain, validFor }] };
  const answer = (path, make) =>
    routes.set(path, (body, request) => {
      const value = make(new URLSearchParams(body), request);
      return { statusCode: value.error ? 400 : 200, response: JSON.stringify(value) };
    });
  return { url, answer, trustedRoot, services: { fulcioURL: url, rekorURL: url, OIDCIssuer: url } };
}

async function keyless(envOf = () => ({ SIGSTORE_ID_TOKEN: TOKEN })) {
  const sigstore = await instance();
  const bench = await signingBench({ settings: { env: envOf(sigstore) } });
  await bench.add("app");
  return {
    ...bench,
    ...sigstore,
    sign: (extra = {}, name?) =>
      bench.sign({ algorithm: "sigstore-v2", privateKey: undefined, sigstore: sigstore.services, ...extra }, name),
    verify: (extra = {}) =>
      bench.verify({ trust: { sigstore: { ...SIGNER, trustedRoot: sigstore.trustedRoot, ...extra } } }),
  };
}

describe("keyless signatures", () => {
  it.each(["sigstore", "sigstore-v2", "Sigstore/v1alpha1"])(
    "of the kind %s verify for exactly their signer",
    async (algorithm) => {
      const bench = await keyless();
      await bench.sign({ algorithm });
      await bench.verify();
      for (const other of [{ identity: "https://ci.test/acme" }, { identity: ".*" }, { issuer: "https://other.test" }])
        await expect(bench.verify(other)).rejects.toThrow(`it was made by ${SIGNER.identity}`);
      await expect(bench.verify({ identity: "" })).rejects.toThrow("no signer is expected");
      const stranger = (await instance()).trustedRoot;
      for (const part of ["certificateAuthorities", "tlogs", "ctlogs"])
        await expect(bench.verify({ trustedRoot: { ...bench.trustedRoot, [part]: stranger[part] } })).rejects.toThrow(
          "checks failed",
        );

      await bench.add("lib");
      await bench.sign({ algorithm }, "lib");
      const { signature } = (await bench.stored("lib")).signatures[0];
      await bench.change("app", (descriptor) => (descriptor.signatures[0].signature = signature));
      await expect(bench.verify()).rejects.toThrow("checks failed");
    },
  );

  it("are refused without a log entry, with a bare key, or with another time", async () => {
    const bench = await keyless();
    await bench.sign();
    const [entry] = Object.values(JSON.parse(atob((await bench.stored()).signatures[0].signature.value)));
    const body = JSON.parse(atob(entry.body));
    body.spec.signature.publicKey.content = btoa("-----BEGIN PUBLIC KEY-----\nAAAA\n-----END PUBLIC KEY-----\n");
    const forgeries = [
      [{}, "0 log entries"],
      [{ id: { ...entry, body: base64(body) } }, "nothing shows who signed"],
      [{ id: { ...entry, integratedTime: entry.integratedTime + 1 } }, "checks failed"],
    ];
    for (const [answer, problem] of forgeries) {
      await bench.change("app", (descriptor) => (descriptor.signatures[0].signature.value = base64(answer)));
      await expect(bench.verify()).rejects.toThrow(problem);
    }
    await expect(bench.sign({ hashAlgorithm: "SHA-512" })).rejects.toThrow("only SHA-256");
  });

  it("get their token from GitHub Actions", async () => {
    const bench = await keyless(({ url }) => ({
      ACTIONS_ID_TOKEN_REQUEST_URL: `${url}/token?a=1`,
      ACTIONS_ID_TOKEN_REQUEST_TOKEN: "job",
    }));
    bench.answer("/token", (_, { url, headers }) =>
      url.endsWith("a=1&audience=sigstore") && headers.authorization === "Bearer job"
        ? { value: TOKEN }
        : { error: "no" },
    );
    await bench.sign();
    await bench.verify();
  });

  it("get their token from a device login", async () => {
    const bench = await keyless(() => ({}));
    const seen = { challenge: "", polls: 0 };
    bench.answer("/.well-known/openid-configuration", () => ({
      device_authorization_endpoint: `${bench.url}/device`,
      token_endpoint: `${bench.url}/poll`,
    }));
    bench.answer("/device", (form) => {
      seen.challenge = form.get("code_challenge");
      return {
        device_code: "d",
        user_code: "ABCD",
        verification_uri: `${bench.url}/page`,
        expires_in: 60,
        interval: 0,
      };
    });
    bench.answer("/poll", (form) => {
      if (seen.polls++ === 0) return { error: "authorization_pending" };
      const proven = createHash("sha256").update(form.get("code_verifier")).digest("base64url") === seen.challenge;
      return proven && seen.polls === 2 ? { id_token: TOKEN } : { error: "access_denied" };
    });
    await bench.sign();
    expect(bench.warnings).toEqual([`to sign, open ${bench.url}/page and enter ABCD`]);
    await bench.verify();
    await expect(bench.sign()).rejects.toThrow("failed: access_denied");
  });

  it("are made and verified by the command", async () => {
    const bench = await keyless();
    await bench.repository.commit();
    await bench.client.close();
    const { ocm, run } = workspace({ "root.json": JSON.stringify(bench.trustedRoot) }, { SIGSTORE_ID_TOKEN: TOKEN });
    const sigstore = ["-X", `sigstore=${JSON.stringify({ ...bench.services, trustedRoot: "root.json" })}`];
    await ocm(...sigstore, "sign", "cv", "-s", "ci", "--keyless", bench.where);
    const verify = [...sigstore, "verify", "cv", "-s", "ci", "--keyless", bench.where];
    expect((await run(...verify)).stderr).toContain("--certificate-identity");
    const signer = ["--certificate-identity", SIGNER.identity, "--certificate-oidc-issuer", SIGNER.issuer];
    expect(await ocm(...verify, ...signer)).toContain("successfully verified acme.org/app:1.0.0");
  });
});
