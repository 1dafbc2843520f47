import { keyword, Lexer, NAME, TAG } from "./lexer.ts";
import type {
  Argument,
  Assignment,
  Directive,
  Expression,
  LambdaLiteral,
  Loop,
  Merge,
  Suffix,
  Sync,
} from "./syntax.ts";

const spaced = (operators: string): RegExp => new RegExp(String.raw`\s+(?:${operators})(?=\s)`, "y");
const ALTERNATIVE = spaced(String.raw`\|\||//`);
/** The operators that bind tighter than concatenation, loosest first. */
const LEVELS = ["-or|-and", "[=!<>]=|[<>]", "[-+]", "[*/%]"].map(spaced);
const NEXT_OPERAND = /\s+(?=[\w"$~([{]|\*\S|!(?!=)|-\d|\.[\w[])/y;
const LAMBDA_START = /(?=\|\s*(?:\|\s*->|\w+\s*(?:,|=(?!=)|\.\.\.|\|\s*->)))/y;
const DOTS = /\.\.(?!\.)/y;
const EQUALS = /=(?!=)/y;
const MARKER = new RegExp(
  String.raw`&(?:template|temporary|local|inject|state|default|dynamic|tag:\*?${TAG.source})`,
  "y",
);
const MERGE = new RegExp(String.raw`${keyword("merge").source}(?!\*?\()`, "y");
const [AUTO, REPLACE, REQUIRED] = [keyword("auto"), keyword("replace"), keyword("required")];

class Parser extends Lexer {
  usesMerge = false;

  directive(): Directive {
    const prefer = this.accept(/prefer\s+(?=\S)/y) !== undefined;
    const markers: string[] = [];
    for (let marker = this.accept(MARKER); marker; marker = this.accept(MARKER)) markers.push(marker.slice(1));
    const start = this.at;
    let expression: Expression | undefined;
    if (markers.length === 0) expression = this.expression();
    else if (this.accept(/(?=\()/y) !== undefined) expression = this.primary();
    this.skipSpace();
    if (!this.done) this.fail(markers.length > 0 ? 'a marker or "("' : "an operator with white space on both sides");
    const tag = markers
      .find((marker) => marker.startsWith("tag:"))
      ?.slice(4)
      .replaceAll(".", ":");
    return { markers, tag, prefer, expression, text: this.text.slice(start).trim(), usesMerge: this.usesMerge };
  }

  atLambda(): boolean {
    return this.accept(LAMBDA_START) !== undefined;
  }

  expression(): Expression {
    return this.atLambda() ? this.nested(() => this.lambda()) : this.alternatives();
  }

  leftAssociative(operators: RegExp, operand: () => Expression): Expression {
    let left = operand();
    for (let operator = this.take(operators); operator; operator = this.take(operators))
      left = { kind: "binary", operator: operator.trim(), left, right: operand() };
    return left;
  }

  alternatives(): Expression {
    return this.leftAssociative(ALTERNATIVE, () => this.nested(() => this.condition()));
  }

  condition(): Expression {
    const parts = [this.level(0)];
    while (this.take(NEXT_OPERAND)) parts.push(this.level(0));
    const test: Expression = parts.length === 1 ? parts[0]! : { kind: "concatenation", parts };
    if (!this.accept("?")) return test;
    const ifTrue = this.expression();
    if (!this.accept(":")) this.fail('":" (with a space in front of it)');
    return { kind: "condition", test, ifTrue, ifFalse: this.expression() };
  }

  level(index: number): Expression {
    const operators = LEVELS[index];
    return operators ? this.leftAssociative(operators, () => this.level(index + 1)) : this.operand();
  }

  operand(): Expression {
    this.skipSpace();
    const literal = this.literal();
    if (literal) return literal;
    if (this.take("!")) return { kind: "not", operand: this.nested(() => this.operand()) };
    if (this.take("*")) return { kind: "instance", template: this.nested(() => this.operand()) };
    if (this.take(MERGE)) return this.merge();
    if (this.take(AUTO)) return { kind: "auto" };
    if (this.take(/lambda(?=\||\s+[\w|"(.*])/y))
      return this.atLambda() ? this.expression() : { kind: "lambdaFrom", source: this.expression() };
    const base = this.primary();
    const suffixes: Suffix[] = [];
    for (let suffix = this.suffix(); suffix; suffix = this.suffix()) suffixes.push(suffix);
    return suffixes.length === 0 ? base : { kind: "chain", base, suffixes };
  }

  primary(): Expression {
    if (this.take("(")) return this.groupOrScope();
    if (this.take("[")) return this.listOrRange();
    if (this.take("{"))
      return { kind: "map", fields: this.accept("}") ? [] : this.assignments(this.expression(), "}") };
    const form = this.take(/(?:map|select)\{|(?:map|select|sum|catch|sync)\[(?!-?\d+\])/y);
    if (form) return this.bracketed(form.slice(0, -1), form.endsWith("{"));
    const name = this.take(/(?!_\W)\w[\w-]*(?=\*?\()/y);
    if (name) return { kind: "builtin", name, ...this.call() };
    return this.reference() ?? this.fail("a value");
  }

  groupOrScope(): Expression {
    if (this.accept(")")) return this.expression();
    const first = this.expression();
    // A chain without suffixes keeps `(name)` apart from `name`.
    if (this.accept(")")) return first.kind === "reference" ? { kind: "chain", base: first, suffixes: [] } : first;
    if (!this.peek(/\s*=/y)) this.fail('")"');
    return { kind: "scope", fields: this.assignments(first, ")"), body: this.expression() };
  }

  assignments(firstKey: Expression, end: string): Assignment[] {
    const fields: Assignment[] = [];
    for (let key = firstKey; ; key = this.expression()) {
      this.expect("=");
      fields.push([key, this.expression()]);
      if (!this.accept(",")) break;
    }
    this.expect(end);
    return fields;
  }

  listOrRange(): Expression {
    if (this.accept("]")) return { kind: "list", items: [] };
    const from = this.expression();
    if (!this.accept(DOTS)) return { kind: "list", items: this.items(from) };
    const to = this.expression();
    this.expect("]");
    return { kind: "range", from, to };
  }

  argument(value: Expression, name?: string): Argument {
    return { value, name, spread: this.accept("...") !== undefined };
  }

  items(first: Expression): Argument[] {
    const items = [this.argument(first)];
    while (this.accept(",")) items.push(this.argument(this.expression()));
    this.expect("]");
    return items;
  }

  call(): { args: Argument[]; curry: boolean } {
    const curry = this.take(/\*?\(/y) === "*(";
    const args: Argument[] = [];
    if (this.accept(")")) return { args, curry };
    do {
      const name = args.every((arg) => arg.name) ? this.accept(/\w+(?=\s*=(?!=))/y) : undefined;
      if (name) this.expect("=");
      args.push(this.argument(this.expression(), name));
    } while (this.accept(","));
    this.expect(")");
    return { args, curry };
  }

  suffix(): Suffix | undefined {
    const step = this.step();
    if (step !== undefined) return { kind: "step", step };
    if (this.peek(/\*?\(/y)) return { kind: "call", ...this.call() };
    if (this.take(/\.?\[\*\]/y)) return { kind: "projection" };
    if (!this.take(/\.?\[/y)) return undefined;
    const from = this.accept(DOTS) ? undefined : this.expression();
    if (from && !this.accept(DOTS)) return { kind: "index", steps: this.items(from) };
    const to = from && this.peek(/\s*\]/y) ? undefined : this.expression();
    this.expect("]");
    return { kind: "projection", from, to };
  }

  lambda(): LambdaLiteral {
    const start = this.at;
    this.expect("|");
    const parameters: LambdaLiteral["parameters"] = [];
    for (let name = this.accept(NAME); name; name = this.accept(",") && (this.accept(NAME) ?? this.fail("a name"))) {
      const fallback = this.accept(EQUALS) ? this.expression() : undefined;
      if (!fallback && parameters.at(-1)?.fallback && !this.peek(/\s*\.\.\./y)) this.fail("a default value");
      parameters.push({ name, fallback });
    }
    const variadic = this.accept("...") !== undefined;
    this.expect("|");
    this.expect("->");
    const body = this.expression();
    return { kind: "lambda", parameters, variadic, body, text: `lambda${this.text.slice(start, this.at)}` };
  }

  /** The function of a loop: a lambda, or a bar and an expression that gives one. */
  handler(): Expression {
    if (!this.atLambda()) this.expect("|");
    return this.expression();
  }

  bracketed(name: string, givesMap: boolean): Expression {
    const source = this.alternatives();
    let result: Expression;
    if (name === "sync") result = this.sync(source);
    else if (name === "catch") result = { kind: "catch", body: source, lambda: this.handler() };
    else {
      if (name === "sum") this.expect("|");
      const initial = name === "sum" ? this.alternatives() : undefined;
      result = { kind: "loop", keyword: name as Loop["keyword"], givesMap, source, initial, lambda: this.handler() };
    }
    this.expect(givesMap ? "}" : "]");
    return result;
  }

  sync(body: Expression): Sync {
    const until = this.handler();
    let result: Expression | undefined;
    if (until.kind === "lambda" && this.accept(",")) result = { ...until, body: this.expression() };
    else if (!this.peek(/\s*\]/y)) result = this.handler();
    return { kind: "sync", body, until, result, seconds: this.accept("|") ? this.expression() : undefined };
  }

  merge(): Merge {
    this.usesMerge = true;
    if (this.accept(REQUIRED)) return { kind: "merge", none: false, replace: false, required: true };
    const replace = this.accept(REPLACE) !== undefined;
    const keyField = replace
      ? undefined
      : this.take(/\s+on\s+\w+/y)
          ?.trim()
          .slice(2)
          .trim();
    const path = this.take(/\s+(?=\.?[A-Za-z_])/y) ? this.reference()?.path : undefined;
    const none = path?.length === 1 && path[0] === "none";
    return { kind: "merge", redirect: none ? undefined : path, none, replace, required: path !== undefined, keyField };
  }
}

/** Parses the text between `((` and `))`. */
export function parseDirective(text: string): Directive {
  return new Parser(text).directive();
}
