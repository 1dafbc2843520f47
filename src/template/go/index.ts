import { about, OcmError } from "../../base/errors.ts";
import type { Json, JsonObject } from "../../base/json.ts";
import { asLimitError, Budget, type TemplateLimits } from "../common/budget.ts";
import { wellFormed } from "../common/bytes.ts";
import { excerpt, lineAt } from "../common/source.ts";
import { Execution } from "./execute.ts";
import { allFunctions } from "./functions/index.ts";
import { Parser } from "./parser.ts";
import { jsonFrom, valueFrom } from "./value.ts";

/** How a Go template is rendered. */
export interface GoTemplateOptions {
  /** Names the template in errors. */
  file: string;
  limits?: Partial<TemplateLimits> | undefined;
  /** More functions, by name. */
  functions?: Record<string, (...args: Json[]) => Json>;
}

/** Renders a template of Go's `text/template`, with the sprig functions. The dot is `values`, which stay unchanged. */
export function renderGoTemplate(text: string, values: JsonObject, options: GoTemplateOptions): string {
  const budget = new Budget(options.limits);
  const functions = allFunctions(budget);
  for (const [name, call] of Object.entries(options.functions ?? {}))
    functions.set(name, (args) => valueFrom(call(...args.map((arg) => jsonFrom(arg, budget)))));
  const parser = new Parser(text, functions);
  let execution: Execution | undefined;
  try {
    const { main, templates } = parser.program();
    execution = new Execution(templates, functions, budget);
    execution.template(main, valueFrom(values));
    return wellFormed(execution.output);
  } catch (thrown) {
    const error = asLimitError(thrown);
    if (!(error instanceof OcmError)) throw error;
    const { actionStart } = execution ?? parser;
    const action =
      /^.*?\}\}/s.exec(text.slice(actionStart, actionStart + 1000))?.[0] ?? text.slice(actionStart).split("\n", 1)[0]!;
    throw about(`${options.file}:${lineAt(text, actionStart)}: ${excerpt(action)}`, error);
  }
}
