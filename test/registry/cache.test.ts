import { readdirSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { readAll } from "../../src/base/content.ts";
import { digestOf } from "../../src/base/digest.ts";
import { cacheEntries, cleanCache } from "../../src/oci/registry/cache.ts";
import { pushImage, storageOf } from "../support/images.ts";
import { startRegistry } from "../support/registry.ts";
import { scratch } from "../support/workspace.ts";

async function cachedRegistry(cache = scratch()) {
  const registry = await startRegistry();
  const { blobs } = await pushImage(registry, "app:1");
  const warnings = [];
  const log = ({ level, message }) => level === "warn" && warnings.push(message);
  const store = storageOf(registry, { attributes: { cache }, log }).store("app");
  const read = (blob = blobs[0], ...range) => readAll(store.fetch(blob).open(...range), Infinity, "a blob");
  registry.requests.length = 0;
  return { registry, blobs, cache, warnings, read, entry: join(cache, blobs[0].digest.replace(":", ".")) };
}

it("serves a blob, and parts of it, from the cache the second time", async () => {
  const { registry, blobs, read } = await cachedRegistry();
  const bytes = await read();
  expect([await read(), await read(blobs[0], 5, 5)]).toEqual([bytes, bytes.subarray(5, 10)]);
  expect(registry.requests).toHaveLength(1);
});

it("keeps no damaged download, and replaces a damaged entry", async () => {
  const { registry, blobs, cache, entry, read } = await cachedRegistry();
  registry.faults = { 1: "corrupt" };
  await expect(read()).rejects.toMatchObject({ code: "integrity" });
  expect(readdirSync(cache)).toEqual([]);
  writeFileSync(entry, Buffer.alloc(blobs[0].size));
  expect(digestOf(await read())).toBe(blobs[0].digest);
  expect(digestOf(readFileSync(entry))).toBe(blobs[0].digest);
});

it("does without a cache that cannot be written", async () => {
  const file = join(scratch(), "file");
  writeFileSync(file, "");
  const { blobs, warnings, read } = await cachedRegistry(file);
  expect(digestOf(await read())).toBe(blobs[0].digest);
  expect(warnings).toEqual([expect.stringContaining("cannot write to the cache")]);
});

it("cleans by last use, and only its own files", async () => {
  const { blobs, cache, entry, read } = await cachedRegistry();
  for (const blob of blobs) await read(blob);
  writeFileSync(join(cache, "notes.txt"), "");
  for (const { path } of await cacheEntries(cache)) utimesSync(path, 1000, 1000);
  await read();
  const { kept } = await cleanCache(cache, { before: new Date(5_000_000) });
  expect(kept.map(({ path }) => path)).toEqual([entry]);
  await cleanCache(cache);
  expect(readdirSync(cache)).toEqual(["notes.txt"]);
});
