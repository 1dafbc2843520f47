import { generateKeyPairSync } from "node:crypto";
import { buffer } from "node:stream/consumers";
import { fileEntry, writeTar } from "../../src/base/tar.ts";
import { emptySettings } from "../../src/config/settings.ts";
import { addComponentVersions } from "../../src/construct/index.ts";
import { createClient } from "../../src/repository/client.ts";
import { signVersion } from "../../src/signing/index.ts";
import { LOGIN } from "./registry.ts";

export const tarOf = (files) => buffer(writeTar(Object.entries(files).map(([name, text]) => fileEntry(name, text))));

/** A resource with this text or these bytes. */
export function blob(name, data, fields = {}) {
  return { name, type: "blob", input: { type: "binary", data: Buffer.from(data).toString("base64") }, ...fields };
}

/** An image that is only named, never fetched. */
function image(name, imageReference) {
  return {
    name,
    type: "ociImage",
    version: "1.0.0",
    access: { type: "ociArtifact", imageReference },
    options: { skipDigestGeneration: true },
  };
}

export const CONFIG_DATA = JSON.stringify({
  localization: [{ resource: { name: "image" }, file: "app.yaml", image: "image" }],
  configuration: {
    defaults: { replicas: 1 },
    rules: [{ file: "app.yaml", path: "replicas", value: "(( replicas ))" }],
  },
});

/** The resources `manifests`, `config` and `image` of a small application. */
export async function application(version, config = CONFIG_DATA) {
  const manifests = await tarOf({ "app.yaml": `release: ${version}\nimage: unset\nreplicas: 0\n` });
  return [blob("manifests", manifests), blob("config", config), image("image", `registry.test/app:${version}`)];
}

export function keyPair() {
  const pem = (type) => ({ type, format: "pem" });
  return generateKeyPairSync("rsa", {
    modulusLength: 2048,
    publicKeyEncoding: pem("spki"),
    privateKeyEncoding: pem("pkcs8"),
  });
}

/** A logged-in client for the test registries. */
function clientForTests() {
  return createClient({
    settings: { ...emptySettings(), credentials: async () => ({ properties: LOGIN, origin: "the test" }) },
  });
}

/** Publishes constructor entries. With `privateKey`, the last one is signed as `release`. */
export async function publishTo(url, components, privateKey?) {
  const client = clientForTests();
  const repository = await client.openRepository(url, { write: true });
  const entries = components.map((component) => ({ provider: { name: "acme.org" }, ...component }));
  await addComponentVersions(client, repository, entries, {});
  if (privateKey)
    await signVersion(client, await repository.find(entries.at(-1)), {
      name: "release",
      privateKey,
    });
}
