import { concerning } from "../../base/errors.ts";
import { type Json, type JsonObject, parseJson, stringifyJson } from "../../base/json.ts";

/** How CUE is evaluated. */
export interface CueOptions {
  /** A `cue` program to run in place of the built-in CUE 0.4. */
  program?: string;
  /** For one evaluation; 10 by default. */
  seconds?: number;
  signal?: AbortSignal;
}

/** One piece of what precedes a file's declarations: white space, a comment, an attribute, `package` or `import`. */
const PREAMBLE_PART =
  /[\s,]+|\/\/.*|@\w+\([^)]*\)|package[ \t]+[\w$#]+|import\s*\((?:[^)"/]|"[^"]*"|\/\/.*(?!.))*\)|import\s*(?:[\w$#]+\s+)?"[^"]*"/y;

/** The value of a CUE file, as `cue export` gives it. `what` names the file in errors. */
export function exportCue(source: string, what: string, options: CueOptions = {}): Promise<Json> {
  const { program, seconds = 10, signal } = options;
  return concerning(what, async () => {
    const text = program
      ? await (await import("./program.ts")).runCueProgram(program, source, seconds, signal)
      : await (await import("./worker.ts")).runCueWorker(source, seconds, signal);
    return parseJson(text, "the result of CUE");
  });
}

/** One text field of a CUE file that sees the names in `scope`. Its other fields need not be concrete. */
export async function cueTextField(
  source: string,
  field: string,
  scope: JsonObject,
  what: string,
  options?: CueOptions,
): Promise<string> {
  let bodyStart = (PREAMBLE_PART.lastIndex = 0);
  while (PREAMBLE_PART.test(source)) bodyStart = PREAMBLE_PART.lastIndex;
  const bindings = Object.entries(scope).map(
    ([name, value]) => `${name}: ${stringifyJson(value).replaceAll("\ufeff", "\\ufeff")}`,
  );
  // Only what is exported must be concrete, so the file moves into a hidden field. Its lines keep their numbers.
  const wrapped = [
    `${source.slice(0, bodyStart)}_ocm: { transform: { ${source.slice(bodyStart)}`,
    "}",
    ...bindings,
    "}",
    `"\\(_ocm.transform.${field})"`,
  ];
  return (await exportCue(wrapped.join("\n"), what, options)) as string;
}
