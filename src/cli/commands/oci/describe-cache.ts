import { cacheEntries } from "../../../oci/registry/cache.ts";
import { defineCommand } from "../../command.ts";
import { megabytesOf, requireCacheFolder } from "./cache.ts";

export const command = defineCommand({
  summary: "Show where the blob cache is, and its size",
  usage: "",
  arity: [0, 0],
  examples: ["ocm -X cache=$HOME/.ocm/cache describe cache"],
  flags: {},
  async run({ client, terminal }) {
    const folder = requireCacheFolder(client.settings);
    const entries = await cacheEntries(folder);
    terminal.print(`Used cache directory ${folder}`);
    terminal.print(`Total cache size ${entries.length} entries [${megabytesOf(entries)} MB]`);
  },
});
