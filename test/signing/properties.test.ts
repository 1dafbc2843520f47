import { join } from "node:path";
import fc from "fast-check";
import { expect, it } from "vitest";
import { NORMALISATIONS } from "../../src/model/normalise.ts";
import { verifyVersion } from "../../src/signing/index.ts";
import { transferVersions } from "../../src/transfer/index.ts";
import { pushImage } from "../support/images.ts";
import { startRegistry } from "../support/registry.ts";
import { scratch } from "../support/workspace.ts";
import { idOf, referenceTo, signingBench, TRUST } from "./fixtures.ts";

const awkward = fc.constantFrom(
  "1.10",
  "yes",
  "null",
  "2024-01-02",
  "<a&b>",
  "Grüße 😀",
  " two\nlines ",
  2n ** 60n,
  1e21,
  0.1,
  null,
);
const value = fc.oneof(
  awkward,
  fc.jsonValue({ maxDepth: 2 }),
  fc.dictionary(fc.string(), awkward, { noNullPrototype: true }),
);
const release = fc.record({
  scheme: fc.constantFrom("v2", "ocm.software/v3alpha1"),
  normalisation: fc.constantFrom(...NORMALISATIONS),
  hashAlgorithm: fc.constantFrom("SHA-256", "SHA-512"),
  algorithm: fc.constantFrom("RSASSA-PKCS1-V1_5", "RSASSA-PSS"),
  value,
});

/** A signed diamond in which every version has every kind of signed field. */
async function signedRelease({ scheme, value, ...options }, resources = []) {
  const bench = await signingBench();
  const labels = [
    { name: "policy", value: [value], signing: true },
    { name: "stage", value: "test" },
  ];
  const add = (name, refers) =>
    bench.add(name, {
      scheme,
      labels,
      creationTime: "2024-01-02T05:04:05+02:00",
      provider: { name: "acme.org", labels },
      local: { notes: `notes of ${name}`, data: "shared" },
      resources,
      sources: [{ name: "code", version: "1.0.0", type: "git", labels, access: { type: "none" } }],
      references: refers.map((target) => ({ ...referenceTo(target), labels })),
    });
  await add("base", []);
  await add("lib", ["base"]);
  await add("app", ["lib", "base"]);
  await bench.sign(options);
  return bench;
}

const relabel = { name: "added", value: 1, signing: true };
const labelChanges = (of) => [
  (d) => (of(d).labels = [...(of(d).labels ?? []), relabel]),
  (d) => (of(d).labels?.length ? of(d).labels[0].value.push(0) : (of(d).labels = [relabel])),
  (d) => (of(d).labels?.length ? (of(d).labels[0].signing = false) : (of(d).labels = [relabel])),
  (d) => (of(d).labels?.length ? (of(d).labels[0].version = "v2") : (of(d).labels = [relabel])),
];
const elementChanges = (of) => [
  (d) => (of(d).name = "renamed"),
  (d) => (of(d).version = "2.0.0"),
  (d) => (of(d).extraIdentity = { os: "linux" }),
  ...labelChanges(of),
];
const SOURCE_CHANGES = [
  ...elementChanges((d) => d.sources[0]),
  (d) => (d.sources[0].type = "tar"),
  (d) => d.sources.pop(),
];
const CHANGES = [
  (d) => (d.provider.name = "evil.org"),
  (d) => (d.creationTime = "2024-01-02T05:04:06+02:00"),
  (d) => delete d.creationTime,
  ...labelChanges((d) => d),
  ...labelChanges((d) => d.provider),
  ...elementChanges((d) => d.resources[0]),
  (d) => (d.resources[0].type = "executable"),
  (d) => (d.resources[0].relation = "external"),
  (d) => (d.resources[0].digest.value = d.resources[1].digest.value),
  (d) => (d.resources[0].access = d.resources[1].access),
  (d) => (d.resources[0].access = { type: "none" }),
  (d) =>
    (d.resources[0].digest = {
      hashAlgorithm: "NO-DIGEST",
      normalisationAlgorithm: "EXCLUDE-FROM-SIGNATURE",
      value: "NO-DIGEST",
    }),
  (d) => Object.assign(d.resources[0], { access: d.resources[1].access, digest: d.resources[1].digest }),
  (d) => Object.assign(d.resources[0], { access: d.resources[1].access, digest: undefined }),
  (d) => d.resources.reverse(),
  (d) => d.resources.pop(),
  ...elementChanges((d) => d.references[0]),
  (d) => (d.references[0].digest.value = d.resources[0].digest.value),
  (d) => d.references.pop(),
];

it("any change to a signed field, at any depth, breaks verification", async () => {
  const property = fc.asyncProperty(release, fc.constantFrom("app", "lib"), async (given, name) => {
    const bench = await signedRelease(given);
    const originals = Object.fromEntries(
      await Promise.all(["app", "lib", "base"].map(async (it) => [idOf(it).name, await bench.find(it)])),
    );
    const verifyAfter = (change) => {
      const descriptor = JSON.parse(
        JSON.stringify(originals[idOf(name).name].descriptor, (_, it) => (typeof it === "bigint" ? Number(it) : it)),
      );
      change(descriptor);
      const find = async (id) => {
        const found = id.version === "1.0.0" ? originals[id.name] : undefined;
        return found && { ...found, repository, ...(id.name === descriptor.name && { descriptor }) };
      };
      const repository = { ...bench.repository, find };
      return find(idOf("app")).then((app) =>
        verifyVersion(bench.client, app, { signatures: ["release"], trust: TRUST }),
      );
    };
    await verifyAfter((d) => d.repositoryContexts.push({ type: "OCIRegistry" }) && (d.labels[1].value = "prod"));
    const coversSources = given.scheme !== "v2" || given.normalisation !== "jsonNormalisation/v1";
    for (const change of [...CHANGES, ...(coversSources ? SOURCE_CHANGES : [])])
      await expect(verifyAfter(change), String(change)).rejects.toMatchObject({
        code: expect.stringMatching(/integrity|not-found/),
      });
  });
  await fc.assert(property, { seed: 4, numRuns: 12, endOnFailure: true });
});

it("any chain of transfers keeps a signature valid", async () => {
  const registry = await startRegistry();
  const image = await pushImage(registry, "origin/server:1.0", { platforms: ["linux/amd64", "linux/arm64"] });
  const server = { name: "server", version: "1.0.0", type: "ociImage", relation: "external" };
  const hop = fc.record({
    place: fc.constantFrom("directory", "tar", "tgz", "registry", "registry"),
    copyResources: fc.boolean(),
    imageLayout: fc.constantFrom(undefined, "unpacked"),
  });
  const folder = scratch();
  let count = 0;
  const property = fc.asyncProperty(release, fc.array(hop, { minLength: 2, maxLength: 4 }), async (given, hops) => {
    const bench = await signedRelease(given, [
      { ...server, access: { type: "ociArtifact", imageReference: image.reference } },
    ]);
    const { client } = bench;
    let version = await bench.find();
    for (const { place, ...options } of hops) {
      const where = place === "registry" ? `${registry.url}/hop${count++}` : join(folder, `hop${count++}`);
      const target = await client.openRepository(where, {
        write: true,
        create: true,
        format: place === "registry" ? undefined : place,
      });
      await transferVersions(client, [version], target, { ...options, recursive: true });
      await target.commit();
      version = await target.find(idOf("app"));
      await verifyVersion(client, version, { signatures: ["release"], trust: TRUST });
    }
  });
  await fc.assert(property, { seed: 4, numRuns: 8, endOnFailure: true });
});
