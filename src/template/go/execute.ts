import { about, OcmError } from "../../base/errors.ts";
import { getOwn } from "../../base/json.ts";
import type { Budget } from "../common/budget.ts";
import { didYouMean, fail, quoted } from "../common/errors.ts";
import type { Command, Operand, Pipeline, Program, Statement } from "./syntax.ts";
import { type Callable, isTrue, sortedEntries, Struct, textFor, typeOf, type Value, Whole } from "./value.ts";

type Control = Extract<Statement, { body: Statement[] }>;
type Jump = "break" | "continue" | undefined;

function member(receiver: Value, name: string, args: Value[]): Value {
  const method = receiver instanceof Struct ? getOwn(receiver.members(), name) : undefined;
  if (method) return method(args);
  if (!(receiver instanceof Map)) fail(`a value of type ${typeOf(receiver)} has no field ${quoted(name)}`);
  if (args.length > 0) fail(`${quoted(name)} is a field, not a function, but has arguments`);
  const value = receiver.get(name);
  if (value !== undefined) return value;
  throw new OcmError("invalid", `map has no entry for key ${quoted(name)}${didYouMean(name, receiver.keys())}`, {
    details: { try: `set it, or make it optional: index . ${quoted(name)} | default "value"` },
  });
}

function* roundsOf(value: Value, variables: number): Generator<[Value, Value]> {
  const count = value instanceof Whole ? value.value : value;
  if (typeof count === "bigint") {
    if (variables > 1) fail("range over a number sets only one variable");
    for (let index = 0n; index < count; index++) yield [index, index];
  } else if (Array.isArray(value)) for (const [index, item] of value.entries()) yield [BigInt(index), item];
  else if (value instanceof Map) yield* sortedEntries(value);
  else if (value !== null) fail(`range cannot go over a value of type ${typeOf(value)}`);
}

/** One run of a parsed template. */
export class Execution {
  readonly templates: Program["templates"];
  readonly functions: ReadonlyMap<string, Callable>;
  readonly budget: Budget;
  variables: { name: string; value: Value }[] = [];
  output = "";
  /** Where the action that is being run begins. */
  actionStart = 0;

  constructor(templates: Program["templates"], functions: ReadonlyMap<string, Callable>, budget: Budget) {
    this.templates = templates;
    this.functions = functions;
    this.budget = budget;
  }

  template(statements: Statement[], dot: Value): void {
    const outer = this.variables;
    this.variables = [{ name: "$", value: dot }];
    this.budget.descend();
    this.block(statements, dot);
    this.budget.depth--;
    this.variables = outer;
  }

  write(text: string): void {
    this.output += this.budget.measure(text);
    if (this.output.length > this.budget.limits.textLength) this.budget.text(this.output.length);
  }

  block(statements: Statement[], dot: Value): Jump {
    const known = this.variables.length;
    let jump: Jump;
    for (const statement of statements) if ((jump = this.statement(statement, dot))) break;
    this.variables.length = known;
    return jump;
  }

  statement(statement: Statement, dot: Value): Jump {
    this.budget.step();
    if (statement.kind !== "text") this.actionStart = statement.at;
    switch (statement.kind) {
      case "text":
        this.write(statement.text);
        return undefined;
      case "print": {
        const value = this.pipeline(statement.pipeline, dot);
        if (statement.pipeline.variables.length === 0)
          this.write(value === null ? "<no value>" : textFor(value, this.budget));
        return undefined;
      }
      case "template": {
        const body = this.templates.get(statement.name) ?? fail(`template ${quoted(statement.name)} is not defined`);
        this.template(body, statement.pipeline ? this.pipeline(statement.pipeline, dot) : null);
        return undefined;
      }
      case "break":
      case "continue":
        return statement.kind;
      default:
        return this.control(statement, dot);
    }
  }

  control(statement: Control, dot: Value): Jump {
    const known = this.variables.length;
    const value = this.pipeline(statement.pipeline, dot);
    let jump: Jump;
    if (statement.kind === "range" ? !this.range(statement, value) : !isTrue(value))
      jump = this.block(statement.otherwise, dot);
    else if (statement.kind !== "range") jump = this.block(statement.body, statement.kind === "with" ? value : dot);
    this.variables.length = known;
    return jump;
  }

  /** Gives whether there was anything to go over. */
  range({ pipeline: { variables }, body }: Control, value: Value): boolean {
    let ran = false;
    for (const round of roundsOf(this.budget.measure(value), variables.length)) {
      ran = true;
      this.budget.step();
      variables.forEach((name, index) => (this.variable(name).value = round[2 - variables.length + index]!));
      if (this.block(body, round[1]) === "break") break;
    }
    return ran;
  }

  variable(name: string): { value: Value } {
    return this.variables.findLast((variable) => variable.name === name) ?? fail(`undefined variable ${quoted(name)}`);
  }

  pipeline({ variables, declares, commands }: Pipeline, dot: Value): Value {
    const [value = null] = commands.reduce<Value[]>((piped, command) => [this.command(command, dot, piped)], []);
    for (const name of variables) {
      if (declares) this.variables.push({ name, value });
      else this.variable(name).value = value;
    }
    return value;
  }

  command({ head, args }: Command, dot: Value, piped: Value[]): Value {
    if (head.kind === "constant" && head.value === null) fail("nil is not a command");
    if (head.kind === "function" && (head.name === "and" || head.name === "or") && args.length + piped.length > 0) {
      let value: Value = null;
      for (const arg of args) if (isTrue((value = this.operand(arg, dot, []))) === (head.name === "or")) return value;
      return piped.length > 0 ? piped[0]! : value;
    }
    return this.operand(head, dot, [...args.map((arg) => this.operand(arg, dot, [])), ...piped]);
  }

  /** The arguments go to the last field, or to the function if there is none. */
  operand(operand: Operand, dot: Value, args: Value[]): Value {
    this.budget.step();
    const { fields } = operand;
    if (operand.kind !== "function" && fields.length === 0 && args.length > 0)
      fail("only a function can take arguments");
    let value: Value = dot;
    if (operand.kind === "constant") value = operand.value;
    else if (operand.kind === "variable") value = this.variable(operand.name).value;
    else if (operand.kind === "group") value = this.pipeline(operand.pipeline, dot);
    else if (operand.kind === "function") value = this.call(operand.name, fields.length === 0 ? args : []);
    return fields.reduce<Value>(
      (receiver, name, index) => member(receiver, name, index === fields.length - 1 ? args : []),
      value,
    );
  }

  call(name: string, args: Value[]): Value {
    try {
      return this.budget.measure(this.functions.get(name)!(args.map((arg) => this.budget.measure(arg))));
    } catch (error) {
      throw error instanceof OcmError && name !== "fail" ? about(name, error) : error;
    }
  }
}
