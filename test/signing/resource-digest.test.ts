import { describe, expect, it } from "vitest";
import { bytesContent, measure, readAll } from "../../src/base/content.ts";
import { hexOf } from "../../src/base/digest.ts";
import { gunzipChunks } from "../../src/base/gzip.ts";
import { packGraph } from "../../src/oci/artifact-set.ts";
import { memoryStore } from "../../src/oci/memory.ts";
import { checkedArtifact, digestArtifact, digestSpecOf } from "../../src/signing/resource-digest.ts";
import { randomImage, storeImage } from "../support/images.ts";

const blob = (content) => ({ kind: "blob", content });
const bytesOf = (chunks) => readAll(chunks, 1e6, "it");

async function forms(seed = 1) {
  const image = randomImage({ seed });
  const graph = { kind: "graph", ...(await storeImage(memoryStore(), image, "1.0")) };
  const packed = await packGraph(graph);
  return { image, graph, packed: blob(bytesContent(await bytesOf(packed.open()), packed.mediaType)) };
}

describe("resource digests", () => {
  it("that are no hash values name no blob", async () => {
    const digest = { ...digestSpecOf(bytesContent("a").digest), value: "/../../elsewhere" };
    const content = { ...bytesContent("a"), digest: undefined };
    await expect(checkedArtifact(blob(content), digest, "it")).rejects.toThrow("is not a SHA-256 value");
  });

  it("are the manifest's for an image in any form, under the label that is stored", async () => {
    const { image, graph, packed } = await forms();
    const goV2 = digestSpecOf(image.digest);
    for (const artifact of [graph, packed]) {
      expect(await digestArtifact(artifact)).toEqual({ ...goV2, normalisationAlgorithm: "ociArtifactDigest/v1" });
      expect(await digestArtifact(artifact, { like: goV2, deep: true })).toEqual(goV2);
    }
  });

  it("are the bytes' for a packed image that was digested as bytes", async () => {
    const { packed } = await forms();
    const like = digestSpecOf(packed.content.digest);
    expect(await digestArtifact(blob({ ...packed.content, digest: undefined }), { like })).toEqual(like);
  });

  it("bind an artifact: another image fails at once, other bytes while they stream", async () => {
    const [one, two] = [await forms(1), await forms(2)];
    const digest = await digestArtifact(one.graph);
    expect(await checkedArtifact(one.graph, digest, "it")).toBe(one.graph);
    for (const other of [two.graph, two.packed])
      await expect(checkedArtifact(other, digest, "it")).rejects.toThrow(hexOf(two.image.digest));
    await expect(checkedArtifact(blob(bytesContent(one.image.root.bytes)), digest, "it")).rejects.toThrow(
      "digest of an image",
    );
    const { content } = await checkedArtifact(
      blob({ ...bytesContent("b"), digest: undefined }),
      digestSpecOf(bytesContent("a").digest),
      "it",
    );
    await expect(measure(content)).rejects.toMatchObject({ code: "integrity" });
  });

  it("notice a swapped layer inside a packed image when deep", async () => {
    const { image, graph, packed } = await forms();
    const tar = await bytesOf(gunzipChunks(packed.content.open(), "it"));
    tar[tar.indexOf(await bytesOf(image.blobs.find(({ size }) => size === 3000).open()))] ^= 1;
    const swapped = blob(bytesContent(tar, packed.content.mediaType.replace("+gzip", "")));
    const like = await digestArtifact(graph);
    expect(await digestArtifact(swapped, { like })).toEqual(like);
    await expect(digestArtifact(swapped, { like, deep: true })).rejects.toMatchObject({ code: "integrity" });
    await expect(checkedArtifact(swapped, like, "it", { deep: true })).rejects.toMatchObject({ code: "integrity" });
  });
});
