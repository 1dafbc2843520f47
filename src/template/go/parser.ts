import { didYouMean, fail, quoted } from "../common/errors.ts";
import { FIELD, Lexer, VARIABLE, WORD } from "./lexer.ts";
import type { Command, Operand, Pipeline, Program, Statement } from "./syntax.ts";

const KEYWORD = /(?:if|else|end|range|with|define|template|block|break|continue)(?![\p{L}\p{Nd}_])/uy;
const DECLARATION = new RegExp(String.raw`${VARIABLE.source}(?:\s*,\s*${VARIABLE.source})?\s*:?=`, "uy");
const CONSTANTS = new Map([
  ["true", true],
  ["false", false],
  ["nil", null],
]);

/** Statements, and the keyword that ended them; none at the end of the text. */
interface Block {
  statements: Statement[];
  end?: "else" | "end";
}

/** Reads a template. Unknown functions and variables fail here, also in branches that are never taken. */
export class Parser extends Lexer {
  readonly functions: ReadonlyMap<string, unknown>;
  readonly templates = new Map<string, Statement[]>();
  variables = ["$"];
  inRange = false;

  constructor(text: string, functions: ReadonlyMap<string, unknown>) {
    super(text);
    this.functions = functions;
  }

  program(): Program {
    const { statements, end } = this.block();
    if (end) fail(`{{ ${end} }} has nothing to close`);
    return { main: statements, templates: this.templates };
  }

  block(): Block {
    const statements: Statement[] = [];
    while (!this.done) {
      const [at, text] = [this.at, this.plainText()];
      if (text !== "") statements.push({ kind: "text", text, at });
      if (this.done || !this.openAction()) continue;
      this.skipSpace();
      const keyword = this.take(KEYWORD);
      if (keyword === "else" || keyword === "end") return { statements, end: keyword };
      const statement = this.action(keyword);
      if (statement) statements.push(statement);
    }
    return { statements };
  }

  /** Checks that a block which began at `at` was closed by `{{ end }}`. */
  closed({ statements, end }: Block, at: number): Statement[] {
    if (end === "else") fail("{{ else }} cannot stand here");
    if (end === undefined) {
      this.actionStart = at;
      fail("{{ end }} is missing");
    }
    this.closeAction();
    return statements;
  }

  action(keyword: string | undefined): Statement | undefined {
    const at = this.actionStart;
    if (keyword === "if" || keyword === "with" || keyword === "range") return this.nested(() => this.control(keyword));
    if (keyword === "break" || keyword === "continue") {
      if (!this.inRange) fail(`{{ ${keyword} }} is outside {{ range }}`);
      this.closeAction();
      return { kind: keyword, at };
    }
    if (keyword === undefined) return { kind: "print", pipeline: this.closingPipeline(), at };
    this.skipSpace();
    const name = this.string() ?? fail(`the name of a template, in quotes, must follow ${keyword}`);
    if (keyword === "define" && this.depth > 0) fail("{{ define }} cannot stand inside another action");
    const pipeline = keyword === "define" || (keyword === "template" && this.atClosing()) ? undefined : this.pipeline();
    this.closeAction();
    if (keyword !== "template") this.nested(() => this.definition(name, at));
    return keyword === "define" ? undefined : { kind: "template", name, pipeline, at };
  }

  definition(name: string, at: number): void {
    const { variables, inRange } = this;
    [this.variables, this.inRange] = [["$"], false];
    const body = this.closed(this.block(), at);
    [this.variables, this.inRange] = [variables, inRange];
    const isBlank = (statements: Statement[]): boolean =>
      statements.every((part) => part.kind === "text" && !part.text.trim());
    if (isBlank(this.templates.get(name) ?? [])) this.templates.set(name, body);
    else if (!isBlank(body)) {
      this.actionStart = at;
      fail(`the template ${quoted(name)} is defined twice`);
    }
  }

  control(kind: "if" | "with" | "range"): Statement {
    const { actionStart: at, inRange } = this;
    const known = this.variables.length;
    const pipeline = this.closingPipeline(kind === "range");
    this.inRange ||= kind === "range";
    const first = this.block();
    this.inRange = inRange;
    let otherwise: Statement[] = [];
    if (first.end !== "else") this.closed(first, at);
    else if (!this.atClosing() && kind !== "range" && this.peek(KEYWORD) === kind)
      otherwise = [this.action(this.take(KEYWORD))!];
    else {
      this.closeAction();
      otherwise = this.closed(this.block(), at);
    }
    this.variables.length = known;
    return { kind, pipeline, body: first.statements, otherwise, at };
  }

  closingPipeline(takesTwoVariables = false): Pipeline {
    const pipeline = this.pipeline(takesTwoVariables);
    this.closeAction();
    return pipeline;
  }

  pipeline(takesTwoVariables = false): Pipeline {
    this.skipSpace();
    const declaration = this.take(DECLARATION) ?? "";
    const variables = declaration.match(/\$[^\s,:=]*/g) ?? [];
    const declares = declaration.endsWith(":=");
    if (variables.length > 1 && !takesTwoVariables) fail("only range can set two variables");
    const commands = [this.command()];
    while (this.take("|") && !this.atClosing()) {
      const command = this.command();
      const { kind, fields } = command.head;
      if (kind === "constant" || (kind === "dot" && fields.length === 0)) fail("a function must follow |");
      commands.push(command);
    }
    this.variables.push(...variables);
    return { variables, declares, commands };
  }

  command(): Command {
    const operands: Operand[] = [];
    while (!this.atClosing() && !this.peek(/[|)]/y)) {
      operands.push(this.operand());
      if (!this.peek(/[\s|)]|\}\}/y)) this.unexpected();
    }
    const [head = fail("a value is missing"), ...args] = operands;
    return { head, args };
  }

  operand(): Operand {
    const value = this.string() ?? this.number();
    if (value !== undefined) return { kind: "constant", value, fields: [] };
    if (!this.peek(FIELD) && this.take(".")) return { kind: "dot", fields: [] };
    const operand = this.term();
    if (operand.kind === "constant") return operand;
    for (let field = this.take(FIELD); field; field = this.take(FIELD)) operand.fields.push(field.slice(1));
    return operand;
  }

  term(): Operand {
    if (this.peek(FIELD)) return { kind: "dot", fields: [] };
    if (this.take("(")) {
      const pipeline = this.nested(() => this.pipeline());
      return this.take(")") ? { kind: "group", pipeline, fields: [] } : fail("a ) is missing");
    }
    const name = this.take(VARIABLE) ?? this.take(WORD) ?? this.unexpected();
    if (name.startsWith("$"))
      return this.variables.includes(name)
        ? { kind: "variable", name, fields: [] }
        : fail(`undefined variable ${quoted(name)}`);
    const value = CONSTANTS.get(name);
    if (value !== undefined) return { kind: "constant", value, fields: [] };
    if (!this.functions.has(name))
      fail(`function ${quoted(name)} is not defined${didYouMean(name, this.functions.keys())}`);
    return { kind: "function", name, fields: [] };
  }
}
