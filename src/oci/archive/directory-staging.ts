import { mkdir, rename, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { concat } from "../../base/bytes.ts";
import { mapParallel } from "../../base/concurrency.ts";
import { statIfPresent, syncFolder, writeNewFile } from "../../base/files.ts";
import { directoryFiles, isIndexFile } from "./files.ts";
import type { Staging } from "./staging.ts";
import type { Work } from "./work.ts";

/** Each blob is a file in the work folder. A commit moves them in, then replaces the index, then removes the rest. */
export function directoryStaging(work: Work): Staging {
  const files = new Map<string, string>();
  return {
    async stage(incoming) {
      const file = work.newFile();
      const onWritten = incoming.begin({ file, offset: 0, gzip: false });
      const { chunks, filters } = incoming;
      const { digest } = await writeNewFile(join(work.folder, file), chunks, { filters, onWritten });
      files.set(incoming.finish(digest).name, join(work.folder, file));
    },
    async publish(path, { head, staged, kept }) {
      const pathOf = (name: string): string => join(path, ...name.split("/"));
      // All that needs space is written first, so that a full disk changes nothing.
      for (const [name, data] of head) {
        files.set(name, join(work.folder, work.newFile()));
        const earlier = await statIfPresent(pathOf(name));
        await writeNewFile(files.get(name)!, concat(data), { mode: earlier && earlier.mode & 0o777 });
      }
      const staying = new Set([...head.map(([name]) => name), ...staged, ...kept]);
      const dropped = (await directoryFiles(path).names()).filter((name) => !staying.has(name));
      const folders = new Set([pathOf("blobs"), ...staged.map((name) => dirname(pathOf(name)))]);
      for (const folder of folders) await mkdir(folder, { recursive: true });
      await mapParallel(staged, 4, (name) => rename(files.get(name)!, pathOf(name)));
      for (const folder of folders) await syncFolder(folder);
      for (const [name] of head.toReversed()) await rename(files.get(name)!, pathOf(name));
      // The index of another kind of archive must go before the blobs that it names.
      for (const name of dropped.filter(isIndexFile)) await rm(pathOf(name));
      await syncFolder(path);
      await mapParallel(dropped, 4, (name) => rm(pathOf(name), { force: true }));
    },
    close: async () => {},
  };
}
