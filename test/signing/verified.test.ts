import { readFileSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { emptySettings } from "../../src/config/settings.ts";
import {
  findVerified,
  readVerified,
  recordVerified,
  verifiedDigest,
  verifiedFile,
} from "../../src/signing/verified.ts";
import { scratch } from "../support/workspace.ts";
import { descriptorOf, signingBench } from "./fixtures.ts";

async function recorded() {
  const [bench, file] = [await signingBench(), join(scratch(), "new", "verified")];
  await bench.add("lib");
  await bench.add("app", { refers: ["lib"] });
  const results = [await bench.sign({ name: "qa", hashAlgorithm: "SHA-512" }), await bench.sign()];
  await Promise.all(results.map((result) => recordVerified(file, [result])));
  const signatures = async (name) => findVerified(await readVerified(file), `acme.org/${name}:1.0.0`).signatures.sort();
  return { ...bench, file, signatures };
}

describe("the record of verified versions", () => {
  it("lies in the home folder, also for a client without settings", () => {
    expect(verifiedFile(undefined, emptySettings())).toBe(join(homedir(), ".ocm", "verified"));
  });

  it("gathers the signatures of concurrent writers, until the version changes", async () => {
    const bench = await recorded();
    expect([await bench.signatures("app"), await bench.signatures("lib")]).toEqual([["qa", "release"], []]);
    await bench.change("app", (descriptor) => (descriptor.provider.name = "other.org"));
    await recordVerified(bench.file, [await bench.sign()]);
    expect(await bench.signatures("app")).toEqual(["release"]);
  });

  it("gives a resource's digest only while that is as it was", async () => {
    const bench = await recorded();
    const [record, descriptor] = [await readVerified(bench.file), await bench.stored("lib")];
    const [notes] = descriptor.resources;
    const digestFor = (resource) => verifiedDigest(record, { ...descriptor, resources: [resource] }, resource);
    expect([digestFor(notes), digestFor({ ...notes, digest: undefined })]).toEqual([notes.digest, notes.digest]);
    expect(() => digestFor({ ...notes, digest: { ...notes.digest, value: "00" } })).toThrow("has changed since");
    expect(() => digestFor({ ...notes, name: "added" })).toThrow("had no content");
    expect(() => verifiedDigest(record, descriptorOf("other"), notes)).toThrow("acme.org/other:1.0.0 is not verified");
  });

  it("never writes over another kind of file", async () => {
    const bench = await recorded();
    writeFileSync(bench.file, "components: []\n");
    await expect(recordVerified(bench.file, [await bench.verify()])).rejects.toThrow("is not a record");
    expect(readFileSync(bench.file, "utf8")).toBe("components: []\n");
  });
});
