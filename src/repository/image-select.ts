import { cached, mapParallel } from "../base/concurrency.ts";
import { OcmError } from "../base/errors.ts";
import { compareText } from "../base/json.ts";
import { createListingGuard } from "../oci/describe.ts";
import { childrenOf, requireManifest } from "../oci/manifest.ts";
import { formatArtifactName, parseArtifactName } from "../oci/reference.ts";
import type { Manifest, RepositorySpec, Store } from "../oci/store.ts";
import { type ImageLocation, imageIn, locateImage, openImage } from "./image.ts";
import { locateRepository } from "./reference.ts";
import type { Client } from "./types.ts";

/** An OCI artifact that was found. `digest` is set only if it was asked for by that. */
export interface FoundImage extends ImageLocation {
  store: Store;
  root: Manifest;
}

/** An artifact with those that it holds or that are attached to it. */
export interface ImageNode extends FoundImage {
  /** For an attached one, the end of its tag, such as `sig`. */
  attachedAs?: string;
  children: ImageNode[];
}

const AT_ONCE = 32;

/** A storage as a reference names it. */
export function formatPlace(spec: RepositorySpec): string {
  if (spec.type === "OCIRegistry") return spec.baseUrl;
  if (spec.type === "DockerDaemon") return `${spec.type}::${spec.dockerHost ?? "default"}`;
  return `${spec.type}::${"filePath" in spec ? spec.filePath : ""}`;
}

/** A reference that leads to this location again. */
export function formatImage(location: ImageLocation): string {
  const name = formatArtifactName(location);
  return `${formatPlace(location.spec)}${name && (location.spec.type === "OCIRegistry" ? "/" : "//")}${name}`;
}

/** Where a command's argument leads: it is a whole reference, or with `repo` a name in there. */
export function locateArgument(client: Client, text: string, repo?: string): ImageLocation {
  if (repo === undefined) return locateImage(text, client.settings);
  return imageIn(locateRepository(repo, client.settings), parseArtifactName(text));
}

async function taggedIn(location: ImageLocation, store: Store): Promise<FoundImage[]> {
  return mapParallel((await store.tags()).sort(compareText), AT_ONCE, async (tag) => ({
    ...location,
    repository: store.name,
    tag,
    store,
    root: await requireManifest(store, tag),
  }));
}

async function imagesAt(client: Client, named: ImageLocation, below: boolean): Promise<FoundImage[]> {
  const opened = await openImage(client, named);
  const { storage, spec, repository, digest, tag } = opened;
  const location = { ...named, spec };
  const reference = digest ?? tag;
  if (reference) return [{ ...location, store: opened.store, root: await requireManifest(opened.store, reference) }];
  if (repository !== "" && !below) {
    const images = await taggedIn(location, opened.store);
    if (images.length > 0) return images;
    throw new OcmError("not-found", `${opened.store.location} does not exist, or has no tags`);
  }
  const names = (await storage.names()).filter((name) => repository === "" || `${name}/`.startsWith(`${repository}/`));
  return (await mapParallel(names, 8, (name) => taggedIn(location, storage.store(name)))).flat();
}

/** The artifacts that references name. A repository stands for all its tags, and a storage for all its repositories. */
export async function selectImages(
  client: Client,
  references: readonly string[],
  repo?: string,
): Promise<FoundImage[]> {
  if (references.length === 0 && repo === undefined)
    throw new OcmError("usage", "no artifact is named", { details: { try: "give a reference, or --repo" } });
  const texts = references.length > 0 ? references : [""];
  const select = (text: string): Promise<FoundImage[]> =>
    imagesAt(client, locateArgument(client, text, repo), text === "");
  return (await mapParallel(texts, 8, select)).flat();
}

/** The tags of a repository, or only those of the artifact that the location names. */
export async function tagsAt(client: Client, location: ImageLocation): Promise<string[]> {
  const { store, digest, tag } = await openImage(client, location);
  const reference = digest ?? tag;
  if (reference === undefined) {
    const tags = await store.tags();
    if (tags.length > 0) return tags;
    throw new OcmError("not-found", `${store.location} does not exist, or has no tags`);
  }
  const wanted = (await requireManifest(store, reference)).descriptor.digest;
  return (await taggedIn(location, store))
    .filter(({ root }) => root.descriptor.digest === wanted)
    .map((image) => image.tag!);
}

/** Adds to each artifact the parts of an index, and those with a tag `sha256-HEX.*`, as cosign attaches them. */
export async function withRelatives(
  images: readonly FoundImage[],
  { recursive = false, attached = false }: { recursive?: boolean; attached?: boolean },
): Promise<ImageNode[]> {
  const tagLists = new Map<Store, Promise<string[]>>();
  const guard = createListingGuard();
  async function expand(image: FoundImage, above: readonly string[]): Promise<ImageNode> {
    const { store, root } = image;
    const { digest } = root.descriptor;
    if (above.includes(digest)) return { ...image, children: [] };
    guard(store, above.length);
    const prefix = `${digest.replace(":", "-")}.`;
    const tags = attached ? await cached(tagLists, store, () => store.tags()) : [];
    const relatives: { digest?: FoundImage["digest"]; tag?: string; attachedAs?: string }[] = [
      ...(recursive ? childrenOf(root) : []).map((child) => ({ digest: child.digest })),
      ...tags.filter((tag) => tag.startsWith(prefix)).map((tag) => ({ tag, attachedAs: tag.slice(prefix.length) })),
    ];
    const children = await mapParallel(relatives, 8, async ({ digest: own, tag, attachedAs }) => {
      const child = { ...image, digest: own, tag, root: await requireManifest(store, own ?? tag!) };
      return { ...(await expand(child, [...above, digest])), attachedAs };
    });
    return { ...image, children };
  }
  const nodes = await mapParallel(images, AT_ONCE, (image) => expand(image, []));
  // An attachment that was selected by its own tag is shown only below what it belongs to.
  const attachments = (node: ImageNode): ImageNode[] =>
    node.children.flatMap((child) => [child, ...attachments(child)]);
  const shownBelow = new Set(
    nodes
      .flatMap(attachments)
      .filter((node) => node.attachedAs)
      .map(formatImage),
  );
  return nodes.filter((node) => node.children.length > 0 || !shownBelow.has(formatImage(node)));
}
