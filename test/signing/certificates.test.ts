import { createPrivateKey, X509Certificate } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, it, vi } from "vitest";
import { parseCertificates } from "../../src/signing/keys.ts";
import { formatPem, parsePem } from "../../src/signing/pem.ts";
import { checkSigningChain } from "../../src/signing/x509/signer.ts";
import { issueCertificate } from "../../src/signing/x509/issue.ts";
import { startServer } from "../support/server.ts";
import { ACME, AUTHORITY, bodyOf, hasOpenssl, keyPair, opensslAuthority, SIGNER, signingBench } from "./fixtures.ts";

const DAY = 86_400_000;
const later = (days) => vi.setSystemTime(Date.now() + days * DAY);
afterEach(() => void vi.useRealTimers());

/** A version, and ways to sign it as acme.org with a chain and to verify it by roots alone. */
async function benchFor(chain, root) {
  const bench = await signingBench();
  await bench.add("app");
  const trust = { publicKeys: { "acme.org": chain }, roots: [root] };
  return {
    ...bench,
    sign: (extra = {}) => bench.sign({ name: "acme.org", trust, ...extra }),
    verify: (extra = {}, name = "acme.org") => bench.verify({ signatures: [name], trust: { roots: [root], ...extra } }),
  };
}

describe("certificates of our own making", () => {
  const rootKey = createPrivateKey(keyPair().privateKey);
  async function ownChain() {
    const root = await issueCertificate({
      subject: [["CN", "root"]],
      privateKey: rootKey,
      validity: 36500 * DAY,
      isAuthority: true,
    });
    const authority = { key: rootKey, chain: parseCertificates(root, "root"), trust: {} };
    const subject = [
      ["CN", "acme.org"],
      ["C", "DE"],
      ["O", "Müller, Inc"],
    ];
    const chain = await issueCertificate({
      subject,
      privateKey: createPrivateKey(ACME.privateKey),
      validity: DAY,
      authority,
    });
    return { root, chain, bench: await benchFor(chain, root) };
  }

  it("go into the signature, and verify with the verifier's root alone", async () => {
    const { root, chain, bench } = await ownChain();
    expect(new X509Certificate(chain).checkIssued(new X509Certificate(root))).toBe(true);
    await bench.sign();
    expect((await bench.stored()).signatures[0].signature.issuer).toBe("CN=acme.org,O=Müller\\, Inc,C=DE");
    await bench.verify();
    await expect(bench.verify({ roots: [] })).rejects.toThrow("does not lead to a trusted root");
    await expect(bench.verify({ roots: [], publicKeys: { "acme.org": chain } })).rejects.toThrow("trusted root");
    await bench.verify({ roots: [], publicKeys: { "acme.org": ACME.publicKey } });
    expect(bench.warnings).toEqual([]);
  });

  it("must have the signature's name, or the expected issuer, in the subject", async () => {
    const { bench } = await ownChain();
    await bench.sign();
    await expect(bench.verify({ issuers: { "acme.org": "CN=acme.org,C=FR" } })).rejects.toThrow(
      'is not one of "CN=acme.org,C=FR"',
    );
    await bench.change("app", (descriptor) => (descriptor.signatures[0].name = "bank.org"));
    await expect(bench.verify({}, "bank.org")).rejects.toThrow('is not one of "bank.org"');
    await bench.verify({ issuers: { "bank.org": "O=Müller\\, Inc;CN=acme.org" } }, "bank.org");
  });

  it("still verify once expired, with a warning, but no longer sign", async () => {
    const { bench, chain, root } = await ownChain();
    await bench.sign();
    later(2);
    await bench.verify();
    expect(bench.warnings).toEqual([expect.stringMatching(/expired on .* no timestamp/)]);
    const name = "CN=acme.org,C=DE";
    await expect(bench.sign({ name, trust: { publicKeys: { [name]: chain }, roots: [root] } })).rejects.toThrow(
      "expired on",
    );
  });
});

describe.skipIf(!hasOpenssl)("chains from openssl", () => {
  const constrained = (constraint) => `${AUTHORITY}\nnameConstraints=critical,${constraint}\n[dn]\nO=Acme`;
  it.each([
    ["a sound chain", {}, undefined],
    ["a leaf without stated purposes", { leaf: "keyUsage=digitalSignature" }, undefined],
    ["a path length that is just enough", { root: AUTHORITY.replace("TRUE", "TRUE,pathlen:1") }, undefined],
    ["a subject within the name constraints", { middle: constrained("permitted;dirName:dn") }, undefined],
    ["a TLS certificate", { leaf: "extendedKeyUsage=serverAuth" }, "does not allow code signing"],
    ["a TLS authority", { middle: `${AUTHORITY}\nextendedKeyUsage=serverAuth` }, "does not allow code signing"],
    ["a key for encryption", { leaf: "keyUsage=keyEncipherment" }, "does not allow signatures"],
    ["an issuer that is no authority", { middle: SIGNER }, "is not that of an authority"],
    [
      "an issuer that may not issue",
      { middle: "basicConstraints=CA:TRUE\nkeyUsage=cRLSign" },
      "does not allow issuing",
    ],
    ["a path that is too long", { root: AUTHORITY.replace("TRUE", "TRUE,pathlen:0") }, "path length of 0"],
    ["an unknown critical extension", { leaf: `${SIGNER}\n1.2.3.4=critical,ASN1:NULL` }, "critical extension 1.2.3.4"],
    ["one in an authority", { middle: `${AUTHORITY}\n1.2.3.4=critical,ASN1:NULL` }, "critical extension 1.2.3.4"],
    ["an excluded subject", { middle: constrained("excluded;dirName:dn") }, "name constraints"],
    [
      "a foreign host",
      { middle: constrained("permitted;DNS:acme.org"), leaf: "subjectAltName=DNS:notacme.org" },
      "name constraints",
    ],
    ["a SHA-1 signature", { flags: ["-sha1"] }, "SHA-1"],
  ])("judges %s", async (_, given, problem) => {
    const { issue } = opensslAuthority();
    const root = issue("/CN=root", given.root ?? AUTHORITY);
    const middle = issue("/CN=middle", given.middle ?? AUTHORITY, root);
    const leaf = issue("/O=Acme/CN=acme.org", given.leaf ?? SIGNER, middle, { flags: given.flags });
    const check = checkSigningChain(parseCertificates(leaf.chain, "it"), "acme.org", { roots: [root.certificate] });
    if (problem) await expect(check).rejects.toThrow(problem);
    else expect(await check).toBe("CN=acme.org,O=Acme");
  });

  it("does not take a root of the same name for the trusted one", async () => {
    const { issue } = opensslAuthority();
    const [root, fake] = [issue("/CN=root", AUTHORITY), issue("/CN=root", AUTHORITY)];
    const chain = parseCertificates(issue("/CN=acme.org", SIGNER, fake).chain, "it");
    await expect(
      checkSigningChain(chain, "acme.org", { roots: [root.certificate], systemRoots: true }),
    ).rejects.toThrow("trusted root");
  });
});

describe.skipIf(!hasOpenssl)("timestamps from openssl ts", () => {
  async function stamped({ trusted = true, rsa = true, answer = (reply) => reply } = {}) {
    const { issue, openssl, folder } = opensslAuthority();
    const root = issue("/CN=root", AUTHORITY);
    const tsa = issue(
      "/CN=clock",
      "extendedKeyUsage=critical,timeStamping",
      trusted ? root : issue("/CN=other", AUTHORITY),
      { rsa },
    );
    const config =
      "[tsa]\ndefault_tsa=t\n[t]\nserial=serial\nsigner_digest=sha256\ndefault_policy=1.2.3\ndigests=sha256,sha512\n";
    writeFileSync(join(folder, "tsa.cnf"), config);
    const server = await startServer(async (request, response) => {
      writeFileSync(join(folder, "query"), await bodyOf(request));
      const identity = ["-signer", `${tsa.file}.crt`, "-inkey", `${tsa.file}.key`];
      response.end(answer(openssl(["ts", "-reply", "-config", "tsa.cnf", "-queryfile", "query", ...identity])));
    });
    const bench = await benchFor(issue("/CN=acme.org", SIGNER, root).chain, root.certificate);
    return { ...bench, sign: (extra = {}) => bench.sign({ tsaUrl: server.url, ...extra }) };
  }

  it.each([
    ["SHA-256", true],
    ["SHA-512", false],
  ])("cover a certificate that has since expired (%s)", async (hashAlgorithm, rsa) => {
    const bench = await stamped({ rsa });
    await bench.sign({ hashAlgorithm });
    const { timestamp } = (await bench.stored()).signatures[0];
    expect(Math.abs(Date.parse(timestamp.time) - Date.now())).toBeLessThan(600_000);
    later(60);
    await bench.verify();
    expect(bench.warnings).toEqual([]);
  });

  it("must come from a trusted authority", async () => {
    const bench = await stamped({ trusted: false });
    await bench.sign();
    await expect(bench.verify()).rejects.toThrow(
      'its timestamp: the certificate "CN=clock" does not lead to a trusted root',
    );
  });

  it("fail when the time or the digest in the token is changed", async () => {
    const bench = await stamped();
    await bench.sign();
    const [{ timestamp, digest }] = (await bench.stored()).signatures;
    const time = Buffer.from(timestamp.time.replace(/[-T:]/g, ""));
    for (const [part, problem] of [
      [time, "signature does not hold"],
      [Buffer.from(digest.value, "hex"), "another digest"],
    ]) {
      const [{ type, bytes }] = parsePem(timestamp.value, "it");
      bytes[bytes.indexOf(part) + 3] ^= 1;
      await bench.change("app", (descriptor) => (descriptor.signatures[0].timestamp.value = formatPem(type, bytes)));
      await expect(bench.verify()).rejects.toThrow(problem);
    }
  });

  it("are not taken from an old answer, or from one that is none", async () => {
    const answers = [];
    const bench = await stamped({ answer: (reply) => (answers.push(reply) < 3 ? answers[0] : "<html>") });
    await bench.sign();
    await bench.change("app", (descriptor) => (descriptor.signatures = []));
    await expect(bench.sign()).rejects.toThrow("answers another request");
    await expect(bench.sign()).rejects.toThrow("the answer is damaged");
    expect((await bench.stored()).signatures).toEqual([]);
  });
});
