import { rmSync } from "node:fs";
import { about, hasCode } from "../../base/errors.ts";
import type { Json, JsonObject } from "../../base/json.ts";
import { asLimitError, Budget, type TemplateLimits } from "../common/budget.ts";
import { evaluateDocument, prepareStubs, type Source } from "./cascade.ts";
import { evaluate, locate } from "./evaluate.ts";
import { toJson } from "./output.ts";
import { type Dialect, readDocuments } from "./read.ts";
import { placeOf } from "./resolve.ts";
import { NodeError, type Run, type SpiffAccess } from "./run.ts";
import { shapeOf } from "./shape.ts";
import { asDict, fromJson } from "./value.ts";

/** How a spiff template is evaluated. */
export interface SpiffOptions extends Dialect {
  /** Names the template in errors. */
  file: string;
  /** Values that references find if the document has no field of that name. */
  bindings?: JsonObject | undefined;
  /** Documents that override the template's fields; the last is the strongest. */
  stubs?: readonly { text: string; file: string }[] | undefined;
  /** What the template may reach. By default, nothing. */
  access?: SpiffAccess | undefined;
  limits?: Partial<TemplateLimits> | undefined;
}

function evaluateAll(input: Json, options: SpiffOptions, run: Run): Json[] {
  const { budget } = run;
  const read = (text: string, file: string, dialect?: Dialect): Source[] =>
    readDocuments(text, file, budget, dialect).map((value) => ({ value, file }));
  const { file } = options;
  const templates = typeof input === "string" ? read(input, file, options) : [{ value: fromJson(input, budget), file }];
  run.bindings = options.bindings && asDict(fromJson(options.bindings, budget));
  const stubs = prepareStubs(
    (options.stubs ?? []).flatMap((stub) => read(stub.text, stub.file)),
    run,
  );
  const stubTags = run.globalTags;
  return templates.map((template) => {
    run.globalTags = new Map(stubTags);
    return toJson(evaluateDocument(template, stubs, run), budget, true);
  });
}

/** Evaluates a spiff template, given as YAML text or as one parsed document. Gives a value for each document. */
export function evaluateSpiff(input: Json, options: SpiffOptions): Json[] {
  const run: Run = {
    budget: new Budget(options.limits),
    access: options.access ?? {},
    bindings: undefined,
    shapeOf,
    evaluate,
    locate,
    active: [],
    waiting: 0,
    directives: new Map(),
    live: new WeakMap(),
    globalTags: new Map(),
    fetched: new Map(),
  };
  try {
    return evaluateAll(input, options, run);
  } catch (thrown) {
    if (thrown instanceof NodeError) throw about(placeOf(thrown.node), thrown.failure);
    const error = asLimitError(thrown);
    throw hasCode(error, "limit") && !error.message.startsWith(options.file) ? about(options.file, error) : error;
  } finally {
    if (run.temporaryFolder) rmSync(run.temporaryFolder, { recursive: true, force: true });
  }
}
