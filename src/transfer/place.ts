import { observed } from "../base/content.ts";
import type { Digest } from "../base/digest.ts";
import type { Access } from "../model/types.ts";
import { copyGraph, type Placements } from "../oci/copy.ts";
import { asGraph } from "../repository/artifact.ts";
import type { Artifact, Client, LocalOptions, VersionWriter } from "../repository/types.ts";
import { type Route, routeFor, type RouteOptions } from "./route.ts";

/** The access to record; `blob` is what was stored, if it became a local blob. */
export interface Placed {
  access: Access;
  blob?: { digest: Digest; size: number };
}

export interface PlaceOptions extends RouteOptions, LocalOptions {
  /** What planning has found out already. */
  known?: { route: Route; layers?: ReadonlyMap<Digest, boolean>; imageIsThere?: boolean };
}

/** A layer that several images share is uploaded once per client, and mounted after that. */
export function placementsOf(client: Client): Placements {
  if (!placements.has(client)) placements.set(client, new Map());
  return placements.get(client)!;
}
const placements = new WeakMap<Client, Placements>();

const keepsLocalBlobs = (client: Client): boolean => client.settings.attributes.keeplocalblob === true;

/** What `placeArtifact` will record, where the plan tells it already: for an image that only goes to a registry. */
export function foreseenAccess(client: Client, { known }: PlaceOptions): Access | undefined {
  if (!known?.route.image || known.route.uploaders.length > 0 || keepsLocalBlobs(client)) return undefined;
  const { image } = known.route;
  return image.accessFor(image.graph.root.descriptor.digest);
}

/** Puts an artifact where it belongs for this version: with an uploader, in the registry as an image, or beside the descriptor. */
export async function placeArtifact(
  client: Client,
  writer: VersionWriter,
  artifact: Artifact,
  options: PlaceOptions,
): Promise<Placed> {
  const { artifactType, onBytes, known } = options;
  const { uploaders, image } = known?.route ?? (await routeFor(client, writer, artifact, options));
  const storeLocally = async (): Promise<Placed> => {
    const graph = options.unpacked && !options.keepBytes ? await asGraph(artifact) : undefined;
    const { access, ...blob } = await writer.addLocal(
      graph ? { ...graph, kind: "graph", hint: artifact.hint } : artifact,
      options,
    );
    return { access, blob };
  };
  const uploaded = async (globalAccess: Access): Promise<Placed> => {
    if (!keepsLocalBlobs(client)) return { access: globalAccess };
    const local = await storeLocally();
    return { ...local, access: { ...local.access, globalAccess } };
  };

  const watched =
    artifact.kind === "blob" && onBytes ? { ...artifact, content: observed(artifact.content, onBytes) } : artifact;
  for (const { upload, registration } of uploaders) {
    client.log({
      level: "debug",
      realm: "ocm/transfer",
      tags: ["blobhandler"],
      message: `asking the uploader ${registration.name}`,
      fields: { artifactType },
    });
    const access = await upload(watched, {
      client,
      config: registration.config,
      artifactType,
      target: writer.repository,
      component: writer.id,
    });
    if (access) return uploaded(access);
  }
  if (!image) return storeLocally();

  const copying = {
    tags: image.tag ? [image.tag] : [],
    placements: placementsOf(client),
    present: known?.layers,
    onBytes,
  };
  if (!known?.imageIsThere) await copyGraph(image.graph, image.store, copying);
  return uploaded(image.accessFor(image.graph.root.descriptor.digest));
}
