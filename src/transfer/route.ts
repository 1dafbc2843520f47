import { OcmError } from "../base/errors.ts";
import { getOwn } from "../base/json.ts";
import { closest } from "../base/text.ts";
import { configuredRegistrations } from "../config/registrations.ts";
import { matchingRegistrations } from "../download/registrations.ts";
import { isPackedType } from "../oci/artifact-set.ts";
import type { Graph, Store } from "../oci/store.ts";
import { asGraph, mediaTypeOf } from "../repository/artifact.ts";
import type { Artifact, Client, Registration, Uploader, VersionWriter } from "../repository/types.ts";
import { type ImagePlace, placeElsewhere, placeInTarget, uploadRegistry } from "./image-names.ts";
import { uploaders as builtIn } from "./uploaders/index.ts";

const OCI_UPLOADER = "ocm/ociArtifacts";

/** Where an artifact goes: to the first uploader that takes it, else as an image, else as a local blob. */
export interface Route {
  uploaders: { registration: Registration; upload: Uploader }[];
  image?: ImagePlace & { graph: Graph; store: Store };
}

export interface RouteOptions {
  artifactType: string;
  uploaders?: readonly Registration[];
  disableUploads?: boolean;
  /** The recorded digest is that of the packed bytes, so they must stay as they are. */
  keepBytes?: boolean;
}

async function uploaderNamed(client: Client, name: string): Promise<Uploader> {
  const own = getOwn(client.extensions.uploaders, name) ?? getOwn(builtIn, name);
  const upload = own ?? (name.startsWith("plugin/") ? getOwn((await client.plugins()).uploaders, name) : undefined);
  if (upload) return upload;
  const known = [OCI_UPLOADER, ...Object.keys({ ...builtIn, ...client.extensions.uploaders })];
  throw new OcmError("not-found", `there is no uploader ${name}`, {
    details: { try: closest(name, known) ?? `one of ${known.join(", ")}, or plugin/PLUGIN/NAME` },
  });
}

/** The registrations from options and configuration, the strongest first. Fails if one names nothing that exists. */
export async function checkedRegistrations(
  client: Client,
  given: readonly Registration[] = [],
): Promise<Registration[]> {
  const { ociuploadrepo } = client.settings.attributes;
  const all = [
    ...given,
    ...configuredRegistrations(client.settings, "uploader").reverse(),
    ...(ociuploadrepo ? [{ name: OCI_UPLOADER, config: ociuploadrepo, priority: 100 }] : []),
  ];
  for (const { name, config } of all) {
    if (name === OCI_UPLOADER) uploadRegistry(client.settings, config);
    else await uploaderNamed(client, name);
  }
  return all;
}

export async function routeFor(
  client: Client,
  writer: VersionWriter,
  artifact: Artifact,
  options: RouteOptions,
): Promise<Route> {
  const route: Route = { uploaders: [] };
  if (options.disableUploads) return route;
  const { spec } = writer.repository;
  const mediaType = mediaTypeOf(artifact);
  const automatic = [client.extensions, await client.plugins()].flatMap((table) => table.uploadersFor?.(spec) ?? []);
  const specificity = (registration: Registration): number =>
    Number(!!registration.artifactType) * 2 + Number(!!registration.mediaType);
  const all = [...(await checkedRegistrations(client, options.uploaders)), ...automatic];
  const registrations = matchingRegistrations(
    all.sort((a, b) => specificity(b) - specificity(a)),
    options.artifactType,
    mediaType,
  );

  const isImage = (artifact.kind === "graph" || isPackedType(mediaType)) && !options.keepBytes;
  const asImageAt = async (place: ImagePlace): Promise<Route> => {
    const store = (await client.openStorage(place.registry)).store(place.path);
    return { ...route, image: { ...place, store, graph: (await asGraph(artifact))! } };
  };
  for (const registration of registrations) {
    if (registration.name !== OCI_UPLOADER)
      route.uploaders.push({ registration, upload: await uploaderNamed(client, registration.name) });
    else if (isImage)
      return asImageAt(
        placeElsewhere(uploadRegistry(client.settings, registration.config), writer.id.name, artifact.hint),
      );
  }
  return isImage && spec.type === "OCIRegistry"
    ? asImageAt(placeInTarget(client.settings, spec, writer.id.name, artifact.hint))
    : route;
}
