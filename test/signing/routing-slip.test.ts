import { describe, expect, it } from "vitest";
import { mergeRoutingSlips } from "../../src/signing/routing-slip-merge.ts";
import {
  addRoutingSlipEntry,
  checkSlipChain,
  routingSlipsOf,
  verifyRoutingSlip,
} from "../../src/signing/routing-slip.ts";
import { ACME, keyPair, signingBench } from "./fixtures.ts";

async function slipBench() {
  const bench = await signingBench();
  await bench.add("app");
  const note = async (comment, extra = {}) =>
    addRoutingSlipEntry(bench.client, await bench.find(), {
      name: "acme.org",
      ...ACME,
      payload: { type: "comment", comment },
      ...extra,
    });
  const slips = async () => structuredClone(routingSlipsOf(await bench.stored()));
  const check = (value, key = ACME.publicKey) =>
    verifyRoutingSlip(bench.client, value, "acme.org", { publicKeys: { "acme.org": key } });
  return { ...bench, note, slips, check };
}

describe("routing slips", () => {
  it("form a chain whose leaves alone are signed, and leave the version's signature valid", async () => {
    const bench = await slipBench();
    await bench.sign();
    const first = await bench.note("built");
    await bench.note("tested");
    await bench.note("branched", { parent: first.digest.slice(7, 15) });
    const slips = await bench.slips();
    expect(slips["acme.org"].map((entry) => [entry.parent, Boolean(entry.signature)])).toEqual([
      [undefined, false],
      [first.digest, true],
      [first.digest, true],
    ]);
    await bench.check(slips);
    await expect(bench.check(slips, keyPair().publicKey)).rejects.toThrow("not made with the key");
    await bench.verify();
  });

  it("show a changed, dropped or unsigned entry", async () => {
    const bench = await slipBench();
    for (const comment of ["built", "tested"]) await bench.note(comment);
    const [first, second] = (await bench.slips())["acme.org"];
    const changed = { ...first, payload: { ...first.payload, comment: "audited" } };
    await expect(bench.check({ "acme.org": [changed, second] })).rejects.toThrow(
      `was changed: expected ${first.digest}`,
    );
    await expect(bench.check({ "acme.org": [second] })).rejects.toThrow(`${first.digest} of acme.org is missing`);
    await expect(bench.check({ "acme.org": [first] })).rejects.toThrow("it is missing");
  });

  it("link to other slips, whose entries then count too", async () => {
    const bench = await slipBench();
    const scan = await bench.note("scanned", { name: "O=QA,CN=qa", ...keyPair() });
    const link = { name: "CN=qa,O=QA", digest: scan.digest };
    for (const text of ["all", "O=QA,CN=qa", `CN=qa,O=QA@${scan.digest.slice(7, 12)}`])
      expect((await bench.note(text, { links: [text] })).links).toEqual([link]);
    await expect(bench.note("x", { links: ["absent"] })).rejects.toThrow('no routing slip "absent"');
    const slips = await bench.slips();
    slips[link.name][0].timestamp = "2000-01-01T00:00:00Z";
    expect(() => checkSlipChain(slips, "acme.org")).toThrow("an entry of CN=qa,O=QA was changed");
  });

  it("are not continued after someone else's entry", async () => {
    const bench = await slipBench();
    await bench.note("forged", keyPair());
    await expect(bench.note("shipped")).rejects.toThrow("not made with the key");
  });

  it("merge by slip, then by digest", () => {
    const [a, b, c] = ["a", "b", "c"].map((digest) => ({ digest }));
    const merged = mergeRoutingSlips({ one: [{ ...a, signature: {} }, c], two: [b] }, { one: [a, b] });
    expect(merged).toEqual({ one: [a, b, c], two: [b] });
    expect(() => mergeRoutingSlips({ one: "text" }, {})).toThrow("not a list of entries");
  });
});
