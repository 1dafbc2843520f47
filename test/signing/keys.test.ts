import { createPrivateKey, randomBytes } from "node:crypto";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { emptySettings } from "../../src/config/settings.ts";
import { keyringOf, privateKeyFor, trustFor } from "../../src/signing/keyring.ts";
import { encryptKey, isKeyPair, newEncryptionKey, parsePrivateKey, parsePublicKey } from "../../src/signing/keys.ts";
import { canonicalName, nameAsText, parseName } from "../../src/signing/names.ts";
import { parsePem } from "../../src/signing/pem.ts";
import { readCertificate } from "../../src/signing/x509/certificate.ts";
import { issueCertificate } from "../../src/signing/x509/issue.ts";
import { ACME, keyPair } from "./fixtures.ts";

const settingsWith = (entries, attributes = {}) => ({
  ...emptySettings(),
  attributes,
  entries: entries.map(([kind, value]) => ({ kind, value, origin: "the file" })),
});
const endsWell = (work) => {
  try {
    work();
  } catch (error) {
    expect(error.name).toBe("OcmError");
  }
};

describe("key files", () => {
  it.each([
    ["CRLF and a byte-order mark", (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`)],
    ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
    ["indentation, trailing blanks and a comment", (text) => `our key\n${text.replace(/.+/g, "  $& \t")}`],
    ["no last line end", (text) => text.trimEnd()],
  ])("are read with %s", (_, save) => {
    expect(
      isKeyPair(parsePrivateKey(save(ACME.privateKey), "it"), parsePublicKey(save(ACME.publicKey), "it").key),
    ).toBe(true);
  });

  it("are refused with the cause", () => {
    const locked = createPrivateKey(ACME.privateKey).export({
      type: "pkcs8",
      format: "pem",
      cipher: "aes-128-cbc",
      passphrase: "pass",
    });
    expect(() => parsePrivateKey(locked, "a.key")).toThrow("a.key is protected by a passphrase");
    expect(() => parsePrivateKey(ACME.publicKey, "a.key")).toThrow(
      "a.key is not a PEM private key: it holds PUBLIC KEY",
    );
    expect(() => parsePublicKey(ACME.publicKey.slice(0, 99), "a.pub")).toThrow("a.pub is cut off");
  });

  it("and certificates end in a result or our own error, however they are damaged", async () => {
    const certificate = await issueCertificate({
      subject: [["CN", "x"]],
      privateKey: createPrivateKey(ACME.privateKey),
      validity: 1e6,
    });
    const damaged = (bytes, at, byte) => Buffer.from(bytes).fill(byte, at % bytes.length, (at % bytes.length) + 1);
    const property = fc.property(fc.nat(), fc.nat(255), (at, byte) => {
      endsWell(() => parsePrivateKey(damaged(ACME.privateKey, at, byte), "it"));
      endsWell(() => parsePublicKey(damaged(certificate, at, byte), "it"));
      endsWell(() => readCertificate(damaged(parsePem(certificate, "it")[0].bytes, at, byte)));
    });
    fc.assert(property, { seed: 4, numRuns: 200 });
  });
});

describe("names", () => {
  it.each([
    ["release", "release"],
    [" CN=acme.org ", "acme.org"],
    ["C=DE;O=Acme/CN=acme.org", "CN=acme.org,O=Acme,C=DE"],
    ["/O=B/O=A/CN=x", "CN=x,O=A+O=B"],
    ["CN=x, SN=7", "SERIALNUMBER=7,CN=x"],
    ["acme.org/team,qa", "acme.org/team,qa"],
  ])("stores %j as %j", (given, stored) => {
    expect([canonicalName(given), canonicalName(stored)]).toEqual([stored, stored]);
  });

  it("keep any value, and any text is a name or our own error", () => {
    const text = fc.string({ unit: fc.constantFrom(..."CNO=,;+/\\ x".split("")), minLength: 1 });
    const property = fc.property(text, (value) => {
      endsWell(() => canonicalName(value));
      expect(
        parseName(
          nameAsText([
            ["CN", `${value}.`],
            ["O", "y"],
          ]),
        ),
      ).toEqual([
        ["CN", `${value}.`],
        ["O", "y"],
      ]);
    });
    fc.assert(property, { seed: 4, numRuns: 500 });
  });
});

describe("the keyring", () => {
  it("lets flags win over attributes, and those over the configuration, and reads only what is asked for", async () => {
    const other = keyPair().publicKey;
    const publicKeys = {
      a: { stringdata: other },
      b: { stringdata: other },
      c: { stringdata: other },
      d: { path: "absent" },
    };
    const settings = settingsWith(
      [
        ["keys", { publicKeys }],
        ["cli.keys", { publicKeys: [`c=!${btoa(ACME.publicKey)}`] }],
      ],
      {
        signing: { publicKeys: { b: { data: btoa(ACME.publicKey) }, c: { stringdata: other } } },
      },
    );
    const keyring = keyringOf(settings, { publicKeys: [`=${ACME.publicKey}`] }, "O=Acme,CN=e");
    const trust = await trustFor(keyring, ["a", "b", "c", "CN=e,O=Acme"]);
    expect(Object.values(trust.publicKeys).map(String)).toEqual([
      other,
      ACME.publicKey,
      ACME.publicKey,
      ACME.publicKey,
    ]);
    await expect(trustFor(keyring, ["d"])).rejects.toThrow("absent");
  });

  it("takes issuers from the configuration unless a flag names one, and refuses a misspelt field", async () => {
    const settings = settingsWith([["keys", { issuers: { a: { commonName: "x", organization: ["A, B"] } } }]]);
    const issuers = async (options) => (await trustFor(keyringOf(settings, options), ["a", "b"])).issuers;
    expect(await issuers({})).toEqual({ a: "CN=x,O=A\\, B" });
    expect(await issuers({ issuers: ["b:=CN=z", "CN=y"] })).toEqual({ a: "CN=y", b: "CN=z" });
    expect(() => keyringOf(settingsWith([["keys", { issuers: { a: { organisation: ["A"] } } }]]))).toThrow(
      "did you mean organization",
    );
  });

  it("opens an encrypted key whose own key is encrypted in turn", async () => {
    const [inner, outer] = [newEncryptionKey(), randomBytes(16)];
    const keys = [`a==${encryptKey(ACME.privateKey, inner)}`, `decrypt:a==${encryptKey(inner, outer)}`];
    const open = (...more) => privateKeyFor(keyringOf(emptySettings(), { privateKeys: [...keys, ...more] }), "a");
    expect(String(await open(`decrypt:decrypt:a=!${outer.toString("base64")}`))).toBe(ACME.privateKey);
    await expect(open()).rejects.toMatchObject({ details: { try: "add --private-key decrypt:decrypt:a=FILE" } });
    await expect(open(`decrypt:a==${newEncryptionKey()}`)).rejects.toThrow("the decryption key is wrong");
  });
});
