import { mkdir } from "node:fs/promises";
import { dirname, join } from "node:path";
import { withScratchFolder } from "../access/scratch.ts";
import { OCTET_STREAM } from "../base/content.ts";
import { OcmError } from "../base/errors.ts";
import { fileContent } from "../base/files.ts";
import { getOwn } from "../base/json.ts";
import { closest } from "../base/text.ts";
import { configuredRegistrations } from "../config/registrations.ts";
import { mediaTypeOf } from "../repository/artifact.ts";
import type { Artifact, Client, DownloadHandler, Registration } from "../repository/types.ts";
import type { Handler, HandlerContext } from "./output.ts";
import { AUTOMATIC_PRIORITY, matchingRegistrations } from "./registrations.ts";

const HANDLERS: Record<string, () => Promise<{ handler: Handler }>> = {
  "helm/artifact": () => import("./helm.ts"),
  "landscaper/blueprint": () => import("./blueprint.ts"),
  "oci/artifact": () => import("./oci-artifact.ts"),
  "ocm/dirtree": () => import("./dirtree.ts"),
  "ocm/executable": () => import("./executable.ts"),
};

/** Where the built-in handlers apply by themselves. They are asked after those that a user registers. */
const DEFAULTS: Registration[] = [
  { name: "helm/artifact", artifactType: "helmChart" },
  { name: "ocm/dirtree", artifactType: "directoryTree" },
  { name: "ocm/dirtree", artifactType: "filesystem" },
  { name: "landscaper/blueprint", artifactType: "blueprint" },
  { name: "landscaper/blueprint", artifactType: "landscaper.gardener.cloud/blueprint" },
  ...["executable", "ocmPlugin"].flatMap((artifactType) =>
    [OCTET_STREAM, "application/gzip"].map((mediaType) => ({ name: "ocm/executable", artifactType, mediaType })),
  ),
].map((registration) => ({ ...registration, priority: AUTOMATIC_PRIORITY }));

/** A handler from outside knows only paths, so what it writes for standard output needs a folder for a moment. */
function adapted(handler: DownloadHandler): Handler {
  return async (artifact, { sink, ...context }) => {
    if (!sink) return mkdir(dirname(context.path), { recursive: true }).then(() => handler(artifact, context));
    return withScratchFolder(context.client, "ocm-download", async (folder) => {
      const path = await handler(artifact, { ...context, path: join(folder, "content") });
      if (path !== undefined) await sink((await fileContent(path)).open());
      return path && context.path;
    });
  };
}

/** The handler with this name: the caller's own, a built-in one, or a plugin's. */
export async function handlerCalled(client: Client, name: string): Promise<Handler> {
  const own = getOwn(client.extensions.downloadHandlers, name);
  const load = getOwn(HANDLERS, name);
  if (!own && load) return (await load()).handler;
  const handler = own ?? getOwn((await client.plugins()).downloadHandlers, name);
  if (handler) return adapted(handler);
  const names = Object.keys(HANDLERS);
  throw new OcmError("not-found", `there is no download handler ${name}`, {
    details: { try: closest(name, names) ?? `one of ${names.join(", ")}, or plugin/PLUGIN/NAME` },
  });
}

/** Asks the handlers that fit until one takes the artifact, and gives its path. */
export async function runHandlers(
  artifact: Artifact,
  context: Omit<HandlerContext, "config">,
  registrations: readonly Registration[],
): Promise<string | undefined> {
  const { client, resource } = context;
  const ask = async (candidates: readonly Registration[]): Promise<string | undefined> => {
    for (const { name, config } of matchingRegistrations(candidates, resource.type, mediaTypeOf(artifact))) {
      const path = await (await handlerCalled(client, name))(artifact, { ...context, config });
      if (path !== undefined) return path;
    }
    return undefined;
  };
  const configured = configuredRegistrations(client.settings, "downloader");
  const own = [...registrations, ...configured, ...(client.extensions.downloadRegistrations ?? [])];
  const early = own.filter(({ priority = Infinity }) => priority > AUTOMATIC_PRIORITY);
  const late = own.filter((one) => !early.includes(one));
  return (await ask(early)) ?? ask([...late, ...((await client.plugins()).downloadRegistrations ?? []), ...DEFAULTS]);
}
