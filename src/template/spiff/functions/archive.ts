import { encodeHeader, paddingFor, TAR_END } from "../../../base/tar-header.ts";
import { base64Lines, requireBase64 } from "../../common/bytes.ts";
import { fail, quoted } from "../../common/errors.ts";
import { pairsOf } from "../navigate.ts";
import type { Context } from "../node.ts";
import { complete } from "../resolve.ts";
import { asDict, asString, type Dict, type Value } from "../value.ts";
import type { Builtins } from "./builtin.ts";
import { fileFor } from "./system.ts";

function member(name: string, entry: Dict, context: Context): Uint8Array[] {
  if (entry.has("data") === entry.has("base64")) fail(`the entry ${quoted(name)} needs either "data" or "base64"`);
  const { bytes, mode } = fileFor(entry.get("data") ?? "", entry.get("mode"), context);
  const content = entry.has("data") ? bytes : requireBase64(asString(entry.get("base64")));
  return [encodeHeader({ name, type: "file", mode, size: content.length }), content, paddingFor(content.length)];
}

function archive([files, kind = "tar"]: Value[], context: Context): string {
  if (kind !== "tar" && kind !== "targz") fail('the type of an archive is "tar" or "targz"');
  let size = 0;
  const parts = pairsOf(files ?? []).flatMap(([key, item]) => {
    const entry = asDict(complete(item));
    const path = entry.get("path") ?? (typeof key === "string" ? key : fail(`the entry ${key} needs a "path"`));
    const blocks = member(asString(path), entry, context);
    for (const block of blocks) context.run.budget.text((size += block.length));
    return blocks;
  });
  const tar = Buffer.concat([...parts, TAR_END]);
  return base64Lines(kind === "tar" ? tar : process.getBuiltinModule("node:zlib").gzipSync(tar), 60);
}

export const archiveFunctions: Builtins = { archive: [1, 2, archive] };
