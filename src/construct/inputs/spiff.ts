import { dirname, resolve } from "node:path";
import { bytesContent } from "../../base/content.ts";
import type { Json } from "../../base/json.ts";
import { readTextFile } from "../../base/text.ts";
import { stringifyYaml } from "../../base/yaml.ts";
import type { Artifact, InputContext } from "../../repository/types.ts";
import { runSpiff } from "../templater.ts";
import { blobFrom } from "./blob.ts";
import type { Input } from "./schema.ts";

export async function spiffInput(input: Input<"spiff">, { client, folder, values }: InputContext): Promise<Artifact> {
  const read = async (name: string): Promise<{ file: string; text: string }> => {
    const file = resolve(folder, name);
    return { file, text: await readTextFile(file) };
  };
  const { file, text } = await read(input.path);
  const bindings = { values, inputvalues: input.values as Json | undefined };
  const stubs = await Promise.all((input.libraries ?? []).map(read));
  const documents = await runSpiff(text, { file, bindings, stubs }, client.settings.env, dirname(file));
  return blobFrom(bytesContent(documents.map((document) => stringifyYaml(document)).join("---\n")), input);
}
