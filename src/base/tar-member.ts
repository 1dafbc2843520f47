import { type Chunks, type Content, streamContent } from "./content.ts";
import { OcmError } from "./errors.ts";
import { readTar } from "./tar.ts";

/** One file of a tar that can only be read from its start. Each read passes over what comes before the file. */
export function tarMember(
  openTar: () => Chunks,
  member: { name: string; size: number; mediaType: string },
  what: string,
): Content {
  async function* read(): Chunks {
    for await (const entry of readTar(openTar(), what))
      if (entry.type === "file" && entry.name === member.name) return yield* entry.body;
    throw new OcmError("not-found", `${what} no longer holds ${member.name}`);
  }
  return streamContent(member.mediaType, read, member.size);
}
