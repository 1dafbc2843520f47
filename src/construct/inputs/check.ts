import { resolve } from "node:path";
import { statIfPresent } from "../../base/files.ts";
import type { JsonObject } from "../../base/json.ts";
import { fieldError, parseWith } from "../../base/schema.ts";
import { closest } from "../../base/text.ts";
import type { Path } from "../../base/yaml.ts";
import type { Client, InputType } from "../../repository/types.ts";
import type { Place } from "../specification.ts";
import { extensionInput, findInput } from "./index.ts";
import { INPUT_SCHEMAS, type InputKind, inputKindOf } from "./schema.ts";

type Fail = (field: Path, problem: string, next?: string) => never;

const UTF8_FORMS = ["text", "json", "formattedJson", "yaml"];

function isBase64(text: string): boolean {
  const digits = text.replace(/\s/g, "").replace(/==?$/, "");
  return !/[^A-Za-z0-9+/]/.test(digits) && digits.length % 4 !== 1;
}

/** The rules that join several fields. */
function checkRules(kind: InputKind, input: JsonObject, fail: Fail): void {
  if (kind === "utf8" && UTF8_FORMS.filter((form) => input[form] !== undefined).length !== 1)
    fail([], `needs exactly one of ${UTF8_FORMS.join(", ")}`);
  if (kind === "binary" && typeof input.data === "string" && !input.data.startsWith("!") && !isBase64(input.data))
    fail(["data"], "is not base64", 'write literal text as "!TEXT"');
  if (kind !== "helm") return;
  if (input.helmRepository && !input.version) fail(["version"], "is missing; helmRepository needs it");
  for (const field of ["caCert", "caCertFile"])
    if (input[field] && !input.helmRepository) fail([field], "applies only together with helmRepository");
}

async function checkPath(kind: InputKind, input: JsonObject, folder: string, fail: Fail): Promise<void> {
  const isLocal = ["file", "dir", "spiff"].includes(kind) || (kind === "helm" && !input.helmRepository);
  if (!isLocal) return;
  const name = input.path as string;
  const stats = await statIfPresent(resolve(folder, name));
  if (!stats) fail(["path"], `names ${name}, which does not exist in ${resolve(folder)}`);
  if (kind === "dir" && !stats.isDirectory()) fail(["path"], `names ${name}, which is no folder`, "the type file");
  if (kind !== "dir" && kind !== "helm" && stats.isDirectory())
    fail(["path"], `names ${name}, which is a folder`, "the type dir");
}

/** Checks all that can be known without reading content, and gives the function that builds the input. */
export async function checkInput(client: Client, input: JsonObject & { type: string }, at: Place): Promise<InputType> {
  const fail: Fail = (field, problem, next) => {
    throw fieldError(at.origin, [...at.path, ...field], problem, next);
  };
  const kind = extensionInput(client.extensions, input.type) ? undefined : inputKindOf(input.type);
  if (kind) {
    parseWith(INPUT_SCHEMAS[kind], input, at.origin, at.path);
    checkRules(kind, input, fail);
    await checkPath(kind, input, at.folder, fail);
  }
  const build = await findInput(client, input.type);
  if (build) return build;
  const kinds = Object.keys(INPUT_SCHEMAS);
  return fail(["type"], `names the unknown input type ${input.type}`, closest(input.type, kinds) ?? kinds.join(", "));
}
