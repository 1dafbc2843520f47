import { streamContent } from "../../base/content.ts";
import { OcmError } from "../../base/errors.ts";
import { isObject, parseJson, stringifyJson } from "../../base/json.ts";
import { LIMITS } from "../../base/limits.ts";
import { goPlatform } from "../../base/platform.ts";
import { fileEntry, type NewTarEntry, writeTar } from "../../base/tar.ts";
import { childrenOf, isIndexType, parseManifest, requireManifest } from "../manifest.ts";
import type { Descriptor, Manifest, Store } from "../store.ts";
import type { Engine } from "./engine.ts";

/** A daemon takes one image under a name, so of an index it gets the one for this machine's processor. */
async function runnableImage(store: Store, manifest: Manifest, depth = 0): Promise<Manifest> {
  if (!isIndexType(manifest.descriptor.mediaType)) return manifest;
  const { architecture } = goPlatform();
  const children = childrenOf(manifest);
  const chosen =
    children.find(({ platform }) => platform?.architecture === architecture) ?? (children.length === 1 && children[0]);
  if (!chosen || depth > LIMITS.manifestDepth)
    throw new OcmError("not-found", `the index ${manifest.descriptor.digest} has no image for ${architecture}`);
  return runnableImage(store, await requireManifest(store, chosen.digest), depth + 1);
}

/** Sends an image as `docker load` does. `name` is `REPOSITORY:TAG`; without it, the image has only its ID. */
export async function loadImage(engine: Engine, store: Store, manifest: Manifest, name?: string): Promise<void> {
  const { config, layers } = parseManifest(await runnableImage(store, manifest));
  if (!config) throw new OcmError("unsupported", `${manifest.descriptor.digest} is not a container image`);
  const pathOf = ({ digest }: Descriptor): string => `blobs/${digest.replace(":", "/")}`;
  const blobs = new Map([config, ...layers].map((blob) => [pathOf(blob), blob]));
  const list = stringifyJson([{ Config: pathOf(config), RepoTags: name ? [name] : [], Layers: layers.map(pathOf) }]);
  function* entries(): Iterable<NewTarEntry> {
    for (const [path, blob] of blobs) yield { name: path, size: blob.size, body: store.fetch(blob).open() };
    yield fileEntry("manifest.json", list);
  }
  const body = streamContent("application/x-tar", () => writeTar(entries()));
  const headers = { "content-type": body.mediaType };
  const response = await engine.request("/images/load?quiet=1", { method: "POST", headers, body });
  // A failure comes after the status, as one of the lines of JSON.
  for (const line of (await response.bytes()).toString().split("\n")) {
    const message = line.startsWith("{") ? parseJson(line, `the answer of ${engine.location}`) : undefined;
    const detail = isObject(message) && isObject(message.errorDetail) ? message.errorDetail.message : undefined;
    const error = detail ?? (isObject(message) ? message.error : undefined);
    if (typeof error === "string") throw new OcmError("failed", `${engine.location} refused the image: ${error}`);
  }
}
