import * as v from "valibot";
import { cached } from "../../base/concurrency.ts";
import type { Chunks } from "../../base/content.ts";
import { type Digest, isDigest } from "../../base/digest.ts";
import { hasCode, OcmError } from "../../base/errors.ts";
import { parseJson } from "../../base/json.ts";
import { parseWith } from "../../base/schema.ts";
import type { Settings } from "../../config/settings.ts";
import type { HttpClient } from "../../http/types.ts";
import { childrenOf } from "../manifest.ts";
import { memoryStore } from "../memory.ts";
import type { Manifest, Storage, Store } from "../store.ts";
import { type Engine, openEngine } from "./engine.ts";
import { loadImage } from "./load.ts";
import { readSavedImage } from "./saved-image.ts";

const listSchema = v.array(v.object({ RepoTags: v.nullish(v.array(v.string()), []) }));

async function ask<S extends v.GenericSchema>(engine: Engine, path: string, schema: S): Promise<v.InferOutput<S>> {
  const what = `the answer of ${engine.location}`;
  return parseWith(schema, parseJson((await (await engine.request(path)).bytes()).toString(), what), what);
}

async function taggedImages(engine: Engine): Promise<{ name: string; tag: string }[]> {
  const names = (await ask(engine, "/images/json", listSchema)).flatMap((image) => image.RepoTags);
  return names
    .filter((name) => name !== "<none>:<none>")
    .map((name) => ({ name: name.slice(0, name.lastIndexOf(":")), tag: name.slice(name.lastIndexOf(":") + 1) }));
}

async function imageId(engine: Engine, image: string): Promise<string | undefined> {
  if (!/^\w[\w.:@-]*(\/\w[\w.:@-]*)*$/.test(image))
    throw new OcmError("invalid", `${JSON.stringify(image)} is not the name of a Docker image`);
  try {
    return (await ask(engine, `/images/${image}/json`, v.object({ Id: v.pipe(v.string(), v.regex(/^[\w:]+$/)) }))).Id;
  } catch (error) {
    if (hasCode(error, "not-found")) return undefined;
    throw error;
  }
}

/** With the name `""`, a reference is an image's ID. */
function daemonStore(engine: Engine, name: string): Store & { commit(): Promise<void> } {
  const memory = memoryStore();
  const saved = new Map<string, Promise<Manifest>>();
  const untagged = new Map<Digest, Manifest>();
  const nameOf = (reference: string): string =>
    name === "" ? reference : `${name}${isDigest(reference) ? "@" : ":"}${reference}`;
  // By its ID, each later read gets the same image, though the tag may move.
  async function* save(id: string): Chunks {
    yield* (await engine.request(`/images/${id}/get`)).body;
  }
  return {
    name,
    location: name === "" ? engine.location : `${engine.location}: ${name}`,
    exists: (blob) => memory.exists(blob),
    fetch: (blob) => memory.fetch(blob),
    push: (content) => memory.hold(content),
    async resolve(reference) {
      const known = isDigest(reference) ? await memory.resolve(reference) : undefined;
      const id = known ? undefined : await imageId(engine, nameOf(reference));
      if (id === undefined) return known;
      return cached(saved, id, () => readSavedImage(() => save(id), memory, `the saved image ${nameOf(reference)}`));
    },
    async pushManifest(manifest, tag) {
      await memory.pushManifest(manifest);
      untagged.set(manifest.descriptor.digest, manifest);
      for (const child of childrenOf(manifest)) untagged.delete(child.digest);
      if (tag === undefined || name === "") return;
      await loadImage(engine, memory, manifest, nameOf(tag));
      untagged.delete(manifest.descriptor.digest);
    },
    tags: async () => (await taggedImages(engine)).flatMap((image) => (image.name === name ? [image.tag] : [])).sort(),
    // Only now is it known which manifests without a tag belong to no index.
    async commit() {
      for (const manifest of untagged.values()) await loadImage(engine, memory, manifest);
      untagged.clear();
    },
  };
}

/** The images of a Docker daemon, through its Engine API. Without `host`, `DOCKER_HOST` or the usual socket applies. */
export function openDockerDaemon(host: string | undefined, options: { http: HttpClient; settings: Settings }): Storage {
  const engine = openEngine(host, options.http, options.settings.env);
  const stores = new Map<string, ReturnType<typeof daemonStore>>();
  return {
    location: engine.location,
    store: (name) => cached(stores, name, () => daemonStore(engine, name)),
    names: async () => [...new Set((await taggedImages(engine)).map((image) => image.name))].sort(),
    async commit() {
      for (const store of stores.values()) await store.commit();
    },
    close: async () => stores.clear(),
  };
}
