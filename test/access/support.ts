import { createHash } from "node:crypto";
import { buffer } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { openArtifact } from "../../src/access/index.ts";
import { gunzipIfPacked, gzipChunks } from "../../src/base/gzip.ts";
import { fileEntry, readTar, writeTar } from "../../src/base/tar.ts";
import { settingsFrom } from "../../src/config/load.ts";
import { asContent } from "../../src/repository/artifact.ts";
import { createClient } from "../../src/repository/client.ts";

/** A client that stays on this machine. `logins` are pairs of a consumer identity and its properties. */
export function testClient({ logins = [], env = {}, attributes = {}, config = [], ...options } = {}) {
  const consumers = logins.map(([identity, properties]) => ({
    identity,
    credentials: [{ type: "Credentials", properties }],
  }));
  const base = settingsFrom([{ type: "credentials.config.ocm.software", consumers }, ...config], "the test");
  const proxy = "http://127.0.0.1:1";
  const closed = { HTTP_PROXY: proxy, HTTPS_PROXY: proxy, NO_PROXY: "127.0.0.1,localhost" };
  const settings = { ...base, attributes: { ...base.attributes, ...attributes }, env: { ...closed, ...env } };
  const client = createClient({ settings, ...options });
  onTestFinished(() => client.close());
  return client;
}

/** Reads what an access yields. */
export async function read(access, client = testClient(), version?) {
  const artifact = await openArtifact(client, access, version);
  const content = await asContent(artifact);
  const bytes = await buffer(content.open());
  return { bytes, text: bytes.toString(), mediaType: content.mediaType, hint: artifact.hint };
}

export const sum = (algorithm, data, encoding = "hex") => createHash(algorithm).update(data).digest(encoding);

/** A tar from a map of names to texts, or to the other fields of an entry. */
export function tarChunks(files) {
  const pairs = Array.isArray(files) ? files : Object.entries(files);
  const isData = (value) => typeof value === "string" || value instanceof Uint8Array;
  return writeTar(pairs.map(([name, value]) => (isData(value) ? fileEntry(name, value) : { name, ...value })));
}

export const tar = (files) => buffer(tarChunks(files));
export const tgz = (files) => buffer(gzipChunks(tarChunks(files)));

/** The entries of a tar or tgz by name, each with its `text`. */
export async function untar(bytes) {
  const entries = {};
  async function* whole() {
    yield bytes;
  }
  for await (const { body, ...entry } of readTar(gunzipIfPacked(whole(), "the tar"), "the tar"))
    entries[entry.name] = { ...entry, text: (await buffer(body)).toString() };
  return entries;
}

/** Stores a version whose resources have an `access`, or an `artifact` to keep as a local blob. */
export async function storeVersion(
  client,
  folder,
  { name = "acme.org/app", version = "1.0.0", resources = [], references = [] },
) {
  const { digestArtifact } = await import("../../src/signing/resource-digest.ts");
  const repository = await client.openRepository(
    { type: "CommonTransportFormat", filePath: folder },
    { write: true, create: true },
  );
  const writer = repository.write({ name, version });
  const stored = [];
  for (const { artifact, ...resource } of resources) {
    const local = artifact && {
      access: (await writer.addLocal(artifact)).access,
      digest: await digestArtifact(artifact),
    };
    stored.push({ version, type: "blob", relation: artifact ? "local" : "external", ...local, ...resource });
  }
  const empty = { repositoryContexts: [], sources: [], signatures: [] };
  await writer.publish({
    scheme: "v2",
    name,
    version,
    provider: { name: "acme.org" },
    ...empty,
    resources: stored,
    references,
  });
  await repository.commit();
  return repository.find({ name, version });
}
