// Building, moving and checking component versions through the library, each step with a client of its own.
import { openArtifact } from "../../src/access/index.ts";
import { emptySettings } from "../../src/config/settings.ts";
import { addComponentVersions } from "../../src/construct/index.ts";
import { createClient } from "../../src/repository/client.ts";
import { selectVersions } from "../../src/repository/select.ts";
import { digestArtifact } from "../../src/signing/resource-digest.ts";
import { planTransfer } from "../../src/transfer/plan.ts";
import { runTransfer } from "../../src/transfer/run.ts";

export async function withClient(work, { attributes = {}, entries = [], ...options } = {}) {
  const quick = { kind: "http", value: { retryDelay: "1ms" }, origin: "the test" };
  const client = createClient({
    settings: { ...emptySettings(), attributes, entries: [quick, ...entries] },
    ...options,
  });
  try {
    return await work(client);
  } finally {
    await client.close();
  }
}

export const component = (name, version, fields = {}) => ({
  name: `acme.org/${name}`,
  version,
  provider: { name: "acme.org" },
  ...fields,
});
export const text = (name, content) => ({ name, type: "plainText", input: { type: "utf8", text: content } });
export const binary = (name, bytes) => ({
  name,
  type: "blob",
  input: { type: "binary", data: bytes.toString("base64") },
});
export const image = (name, imageReference) => ({
  name,
  type: "ociImage",
  version: "1.0.0",
  access: { type: "ociArtifact", imageReference },
});
export const reference = (name, version = "1.0.0") => ({ name, componentName: `acme.org/${name}`, version });

export function build(where, components, open = {}) {
  return withClient(async (client) => {
    const repository = await client.openRepository(where, { write: true, create: true, ...open });
    await addComponentVersions(client, repository, components);
    await repository.commit();
    return where;
  });
}

/** Transfers recursively and by value unless told otherwise. Gives the report, with the `plan`. */
export function move(from, to, { open, since, client: clientOptions, onEvent, ...options } = {}) {
  return withClient(async (client) => {
    const roots = await selectVersions(client, [from]);
    const target = await client.openRepository(to, { write: true, create: true, resumable: true, ...open });
    const earlier = since && (await selectVersions(client, [since].flat()));
    const plan = await planTransfer(client, roots, target, {
      recursive: true,
      copyResources: true,
      since: earlier,
      ...options,
    });
    return { ...(await runTransfer(plan, { onEvent })), plan };
  }, clientOptions);
}

export function descriptorsIn(where) {
  return withClient(async (client) => (await selectVersions(client, [where])).map((version) => version.descriptor));
}

/** Reads every byte of every resource, checks it against its digest, and gives the versions as `NAME:VERSION`. */
export function intactVersions(where) {
  return withClient(async (client) => {
    const versions = await selectVersions(client, [where]);
    for (const version of versions) {
      for (const { name, access, digest } of version.descriptor.resources) {
        const found = await digestArtifact(await openArtifact(client, access, version), { like: digest, deep: true });
        if (found.value !== digest.value) throw new Error(`${name} does not fit its digest`);
      }
    }
    return versions.map(({ descriptor }) => `${descriptor.name.replace("acme.org/", "")}:${descriptor.version}`);
  });
}

/** The digests of the blobs that were downloaded from a test registry since its log was last cleared. */
export function fetchedBlobs(registry) {
  return registry.requests
    .filter(({ method, kind }) => method === "GET" && kind === "blobs")
    .map((request) => request.reference);
}
