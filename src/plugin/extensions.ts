import type { Client, Extensions } from "../repository/types.ts";
import { accessMethodsOf } from "./access.ts";
import { downloadHandlersOf, downloadRegistrationsOf } from "./download.ts";
import { workingPlugins } from "./find.ts";
import { mergeAlgorithmsOf } from "./merge.ts";
import { prepareRepository } from "./prepare.ts";
import { uploadersOf, uploadRegistrationsOf } from "./upload.ts";

/** Joins the entries of all plugins. Where two have one name, the later plugin wins, as in Go. */
export async function extensionsOf(client: Client): Promise<Extensions> {
  const plugins = await workingPlugins(client);
  const automatic = plugins.filter((plugin) => plugin.autoRegistration);
  return {
    accessMethods: Object.fromEntries(plugins.flatMap(accessMethodsOf)),
    uploaders: Object.fromEntries(plugins.flatMap(uploadersOf)),
    uploadersFor: (target) => automatic.flatMap((plugin) => uploadRegistrationsOf(plugin, target)),
    downloadHandlers: Object.fromEntries(plugins.flatMap(downloadHandlersOf)),
    downloadRegistrations: automatic.flatMap(downloadRegistrationsOf),
    mergeAlgorithms: Object.fromEntries(plugins.flatMap((plugin) => mergeAlgorithmsOf(client, plugin))),
    labelMerges: plugins.flatMap(({ descriptor }) => descriptor.labelMergeSpecifications).reverse(),
    prepareRepository: (host, repository) => prepareRepository(client, plugins, host, repository),
  };
}
