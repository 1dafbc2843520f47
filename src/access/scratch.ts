import { mkdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { partialPath } from "../base/partial.ts";
import type { Client } from "../repository/types.ts";

async function makeFolder({ settings }: Client, label: string): Promise<string> {
  const { tempblobcache } = settings.attributes;
  const parent = typeof tempblobcache === "string" ? tempblobcache : tmpdir();
  await mkdir(parent, { recursive: true });
  const folder = await partialPath(parent, label);
  await mkdir(folder, { mode: 0o700 });
  return folder;
}

const remove = (folder: string): Promise<void> => rm(folder, { recursive: true, force: true });

/** A private temporary folder that goes away when the client closes. */
export async function scratchFolder(client: Client, label: string): Promise<string> {
  const folder = await makeFolder(client, label);
  client.onClose(() => remove(folder));
  return folder;
}

/** Gives `work` a private temporary folder for as long as it runs. */
export async function withScratchFolder<T>(
  client: Client,
  label: string,
  work: (folder: string) => Promise<T>,
): Promise<T> {
  const folder = await makeFolder(client, label);
  try {
    return await work(folder);
  } finally {
    await remove(folder);
  }
}
