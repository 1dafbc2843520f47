import { mkdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { partialPath } from "../base/partial.ts";
import type { Client } from "../repository/types.ts";

/** A private temporary folder that goes away when the client closes. */
export async function scratchFolder(client: Client, label: string): Promise<string> {
  const { tempblobcache } = client.settings.attributes;
  const parent = typeof tempblobcache === "string" ? tempblobcache : tmpdir();
  await mkdir(parent, { recursive: true });
  const folder = await partialPath(parent, label);
  await mkdir(folder, { mode: 0o700 });
  client.onClose(() => rm(folder, { recursive: true, force: true }));
  return folder;
}
