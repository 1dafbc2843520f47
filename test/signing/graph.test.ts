import { createHash, verify as nodeVerify, constants } from "node:crypto";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { bytesContent } from "../../src/base/content.ts";
import { hexOf } from "../../src/base/digest.ts";
import { compareText } from "../../src/base/json.ts";
import { normaliseAsEarliest } from "../../src/model/normalise.ts";
import { memoryStore } from "../../src/oci/memory.ts";
import { createSigner } from "../../src/signing/create-signature.ts";
import { digestVersion, normalise, signVersion } from "../../src/signing/index.ts";
import { pushImage, randomImage, storeImage } from "../support/images.ts";
import { startRegistry } from "../support/registry.ts";
import { ACME, descriptorOf, idOf, keyPair, referenceTo, signingBench, TRUST } from "./fixtures.ts";

const sha256 = (text) => createHash("sha256").update(text).digest("hex");
const external = (name, access, fields = {}) => ({
  name,
  version: "1.0.0",
  type: "blob",
  relation: "external",
  access,
  ...fields,
});

async function chain(options = {}) {
  const bench = await signingBench(options);
  await bench.add("base");
  await bench.add("lib", { refers: ["base"] });
  await bench.add("app", { refers: ["lib"] });
  return bench;
}

/** Signs a text that the test has made, as another tool would. */
function signAs(bench, name, normalisationAlgorithm, textOf, hashAlgorithm = "SHA-256") {
  const hash = hashAlgorithm.replace("SHA-", "sha");
  return bench.change("app", async (descriptor) => {
    const digest = createHash(hash).update(textOf(descriptor)).digest();
    const signature = await createSigner(bench.client, ACME)({ hash, digest });
    descriptor.signatures.push({
      name,
      digest: { hashAlgorithm, normalisationAlgorithm, value: digest.toString("hex") },
      signature,
    });
  });
}

const swapNotes = async (descriptor, writer) => {
  descriptor.resources[0].access = (await writer.addLocal({ kind: "blob", content: bytesContent("swapped") })).access;
};

describe("signing a graph", () => {
  it.each([
    ["RSASSA-PKCS1-V1_5", "SHA-256", 1280],
    ["RSASSA-PKCS1-V1_5", "SHA-512", 1280],
    ["RSASSA-PSS", "SHA-256", 1281],
    ["RSASSA-PSS", "SHA-512", 1284],
  ])("makes an ordinary %s signature with %s of the normalised text", async (algorithm, hashAlgorithm, bits) => {
    const [bench, { privateKey, publicKey }] = [await chain(), keyPair(bits)];
    await bench.sign({ algorithm, hashAlgorithm, privateKey });
    const descriptor = await bench.stored();
    const padding = algorithm === "RSASSA-PSS" ? constants.RSA_PKCS1_PSS_PADDING : constants.RSA_PKCS1_PADDING;
    const value = Buffer.from(descriptor.signatures[0].signature.value, "hex");
    expect(
      nodeVerify(
        hashAlgorithm.replace("-", ""),
        Buffer.from(normalise(descriptor)),
        { key: publicKey, padding },
        value,
      ),
    ).toBe(true);
    await bench.verify({ trust: { publicKeys: { release: publicKey } } });
    await expect(bench.verify()).rejects.toThrow(/"release" of acme.org\/app:1.0.0: it was not made with the key/);
  });

  it("stores digests all the way down, but signs below the top only when recursive", async () => {
    const bench = await chain();
    await bench.sign({ updateReferenced: false });
    expect((await bench.stored("lib")).references[0].digest).toBeUndefined();
    await bench.verify();
    await bench.sign();
    expect((await bench.stored("lib")).references[0].digest).toEqual(
      (await digestVersion(bench.client, await bench.find("base"))).digest,
    );
    await expect(bench.verify({}, "lib")).rejects.toThrow('has no signature "release"');
    await bench.sign({ recursive: true });
    await bench.verify({}, "base");
  });

  it("keeps a signature whose public key is known, and replaces it otherwise", async () => {
    const [bench, other] = [await chain(), keyPair()];
    await bench.sign({ algorithm: "RSASSA-PSS" });
    const before = (await bench.stored()).signatures;
    await bench.sign({ trust: TRUST });
    await expect(bench.sign({ ...other, trust: { publicKeys: { release: other.publicKey } } })).rejects.toThrow(
      "not made with",
    );
    await expect(bench.sign({ ...other, name: "new", trust: { publicKeys: { new: ACME.publicKey } } })).rejects.toThrow(
      "does not belong",
    );
    expect((await bench.stored()).signatures).toEqual(before);
    await bench.sign(other);
    await bench.verify({ trust: { publicKeys: { release: other.publicKey } } });
    expect((await bench.stored()).signatures).toHaveLength(1);
  });

  it("does not write over a change that was made meanwhile", async () => {
    const bench = await chain();
    const stale = await bench.find();
    await bench.change("app", (descriptor) => (descriptor.labels = [{ name: "stage", value: "prod" }]));
    await expect(signVersion(bench.client, stale, { name: "release", ...ACME })).rejects.toMatchObject({
      code: "conflict",
    });
  });

  it("finds and updates references in other repositories", async () => {
    const [other, bench] = [await signingBench(), await signingBench()];
    await other.add("lib", { refers: ["base"] });
    await other.repository.commit();
    await other.client.close();
    await bench.add("base");
    await bench.add("app", { refers: ["lib"] });
    await expect(bench.sign()).rejects.toThrow("acme.org/lib:1.0.0 was not found");
    await bench.sign({ lookups: [await bench.client.openRepository(other.where)] });
    const lookups = [await other.client.openRepository(other.where)];
    expect((await lookups[0].find(idOf("lib"))).descriptor.references[0].digest).toBeDefined();
    await bench.verify({ lookups });
    await bench.verify({ readContent: false });
    expect(bench.warnings).toEqual([expect.stringContaining("acme.org/lib:1.0.0 was not found")]);
  });

  it("keeps using nestedDigests once they are there", async () => {
    const bench = await chain();
    await bench.change("app", (descriptor) => (descriptor.nestedDigests = [idOf("lib")]));
    await bench.sign();
    const { references, nestedDigests } = await bench.stored();
    expect(references[0].digest).toBeUndefined();
    expect(nestedDigests.map((it) => it.resourceDigests[0].digest.value)).toEqual([
      sha256("notes of base"),
      sha256("notes of lib"),
    ]);
    await bench.verify();
    await bench.change("base", swapNotes);
    await expect(bench.verify()).rejects.toThrow("resource notes of acme.org/base:1.0.0");
  });
});

describe("verifying a graph", () => {
  it("names changed content with both digests, unless content is not to be read", async () => {
    const bench = await chain();
    await bench.sign();
    await bench.change("base", swapNotes);
    const message = new RegExp(
      `resource notes of acme.org/base:1.0.0 .*${sha256("notes of base")}.*${sha256("swapped")}`,
    );
    await expect(bench.verify()).rejects.toThrow(message);
    await expect(bench.verify({ signatures: [] })).rejects.toThrow(message);
    await expect(bench.sign({ name: "second" })).rejects.toThrow(message);
    await bench.verify({ readContent: false });
  });

  it("names the deepest reference that differs", async () => {
    const bench = await chain();
    await bench.sign();
    await bench.change("base", (descriptor) => (descriptor.resources[0].type = "executable"));
    await expect(bench.verify()).rejects.toThrow(
      /base:1.0.0 does not fit the digest in reference base of acme.org\/lib:1.0.0: expected SHA-256:\w{64}.* found SHA-256:\w{64}/,
    );
  });

  it("needs every named signature, whatever its algorithms", async () => {
    const bench = await chain();
    await bench.sign({ name: "old", hashAlgorithm: "SHA-512", normalisation: "jsonNormalisation/v1" });
    await bench.sign();
    const both = (key) =>
      bench.verify({ signatures: ["release", "old"], trust: { publicKeys: { ...TRUST.publicKeys, old: key } } });
    await both(ACME.publicKey);
    await expect(both(keyPair().publicKey)).rejects.toThrow('signature "old"');
    await expect(both(undefined)).rejects.toThrow("no public key is known");
  });

  it("accepts Go v2's signature of the stored reference digests, and a countersignature leaves those alone", async () => {
    const [bench, v4] = [await chain(), "jsonNormalisation/v4alpha1"];
    await bench.sign({ name: "first", normalisation: "jsonNormalisation/v2" });
    await signAs(bench, "release", v4, (descriptor) => normalise(descriptor, v4), "SHA-512");
    const { references } = await bench.stored();
    await bench.sign({ name: "site" });
    expect((await bench.stored()).references).toEqual(references);
    await bench.verify({
      signatures: ["release", "site"],
      trust: { publicKeys: { ...TRUST.publicKeys, site: ACME.publicKey } },
    });
    await bench.change("base", (descriptor) => (descriptor.provider.name = "evil.org"));
    await expect(bench.verify()).rejects.toThrow("reference base");
  });

  it("accepts the text and spelling of the earliest releases", async () => {
    const bench = await signingBench();
    await bench.add("app");
    const digest = {
      hashAlgorithm: "sha256",
      normalisationAlgorithm: "genericBlobDigest/v1",
      value: sha256("notes of app"),
    };
    await bench.change("app", (descriptor) => (descriptor.resources[0].digest = digest));
    await signAs(bench, "release", "jsonNormalisation/v1", normaliseAsEarliest, "sha256");
    await bench.verify();
  });

  it("refuses content that appears where the signer saw none", async () => {
    const bench = await signingBench();
    await bench.add("app", { resources: [external("idea", { type: "none" })] });
    await bench.sign();
    await bench.verify();
    await bench.change("app", swapNotes);
    for (const readContent of [true, false])
      await expect(bench.verify({ readContent })).rejects.toThrow("idea of acme.org/app:1.0.0 had no digest");
  });

  it("never reads an excluded resource", async () => {
    const bench = await signingBench();
    const digest = { hashAlgorithm: "NO-DIGEST", normalisationAlgorithm: "EXCLUDE-FROM-SIGNATURE", value: "NO-DIGEST" };
    await bench.add("app", { resources: [external("huge", { type: "tape" }, { digest })] });
    await bench.sign();
    expect((await (await bench.verify()).descriptors())[0].resources[0].digest).toEqual(digest);
  });

  it("says that GPG is not supported", async () => {
    const bench = await chain();
    await bench.sign();
    await bench.change("app", (descriptor) => (descriptor.signatures[0].signature.algorithm = "GPG"));
    await expect(bench.verify()).rejects.toMatchObject({
      code: "unsupported",
      message: expect.stringContaining("GPG signatures are not supported"),
    });
  });

  it("refuses a cycle, and references that are nested too deep", async () => {
    const bench = await chain();
    await bench.change("base", (descriptor) => descriptor.references.push(referenceTo("lib")));
    await expect(bench.sign()).rejects.toThrow(
      "cycle: acme.org/lib:1.0.0 -> acme.org/base:1.0.0 -> acme.org/lib:1.0.0",
    );
    const repository = { location: "endless", find: async ({ name }) => version(name.slice(9)) };
    const version = (name) => ({
      repository,
      descriptor: descriptorOf(name, { references: [referenceTo(`${name}x`)] }),
    });
    await expect(digestVersion(bench.client, version("app"))).rejects.toMatchObject({ code: "limit" });
  });

  it("reads each version and resource once in a graph of 1,000 versions that is all diamonds", async () => {
    const reads = { versions: 0, resources: 0 };
    const counted = async ({ text }) => (reads.resources++, { kind: "blob", content: bytesContent(text) });
    const bench = await signingBench({ extensions: { accessMethods: { counted } } });
    const level = (depth) => (depth < 100 ? Array.from({ length: 10 }, (_, i) => referenceTo(`c${depth}-${i}`)) : []);
    const version = (name, depth) => {
      const digest = { hashAlgorithm: "SHA-256", normalisationAlgorithm: "genericBlobDigest/v1", value: sha256(name) };
      const resources = [external("data", { type: "counted", text: name }, { digest })];
      return { repository, descriptor: descriptorOf(name, { references: level(depth), resources }) };
    };
    const find = async ({ name }) => (reads.versions++, version(name.slice(9), parseInt(name.slice(10)) + 1));
    const repository = { location: "memory", spec: { type: "Empty" }, find };
    await digestVersion(bench.client, version("app", 0));
    expect(reads).toEqual({ versions: 1000, resources: 1001 });
  });
});

describe("verifying images", () => {
  const image = (name, { reference }) => external(name, { type: "ociArtifact", imageReference: reference });

  it("reads a shared layer once, and notices one that a repository lacks", async () => {
    const hidden = [];
    const registry = await startRegistry({
      intercept: ({ path }) => (hidden.includes(path) ? { status: 404 } : undefined),
    });
    const images = await Promise.all(["one:1", "two:1"].map((name) => pushImage(registry, name)));
    const bench = await signingBench();
    await bench.add("app", { resources: [image("one", images[0]), image("two", images[1])] });
    await bench.sign();
    registry.requests.length = 0;
    await bench.verify();
    const fetched = registry.requests.filter(({ method, kind }) => method === "GET" && kind === "blobs");
    expect(fetched.map(({ reference }) => reference).sort(compareText)).toEqual(
      images[0].blobs.map((blob) => blob.digest).sort(compareText),
    );
    hidden.push(`/v2/two/blobs/${images[0].blobs[1].digest}`);
    await expect(bench.verify()).rejects.toThrow("resource two of acme.org/app:1.0.0");
  });

  it("notices a damaged layer of an unpacked image", async () => {
    const [bench, source] = [await signingBench(), randomImage({ platforms: ["linux/amd64", "linux/arm64"] })];
    await bench.add("app", {
      local: { server: { kind: "graph", ...(await storeImage(memoryStore(), source)) } },
      unpacked: true,
    });
    await bench.sign();
    expect((await bench.stored()).resources[0].digest).toMatchObject({
      normalisationAlgorithm: "ociArtifactDigest/v1",
      value: hexOf(source.digest),
    });
    await bench.verify();
    const layer = source.blobs.findLast((blob) => blob.size > 1000);
    const file = readdirSync(join(bench.where, "blobs")).find((name) => name.endsWith(hexOf(layer.digest)));
    writeFileSync(join(bench.where, "blobs", file), Buffer.alloc(layer.size));
    await expect(bench.verify()).rejects.toThrow(new RegExp(`resource server of .*${layer.digest}`));
  });
});
