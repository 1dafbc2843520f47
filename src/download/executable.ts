import { decompressIfPacked } from "./decompress.ts";
import { type Handler, saveFile } from "./output.ts";

/** Writes a program, unpacked and ready to run. The rename also replaces one that is running. */
export const handler: Handler = async (artifact, context) => {
  if (artifact.kind !== "blob") return undefined;
  return saveFile(context, decompressIfPacked(artifact.content.open(), "the executable"), { mode: 0o755 });
};
