/** The tree of an expression. Integers are bigints, floats are numbers, and `~~` is undefined. */
export type Expression =
  | { kind: "literal"; value: null | undefined | boolean | bigint | number | string }
  | { kind: "list"; items: Argument[] }
  | { kind: "range"; from: Expression; to: Expression }
  | { kind: "map"; fields: Assignment[] }
  | { kind: "scope"; fields: Assignment[]; body: Expression }
  | { kind: "not"; operand: Expression }
  | { kind: "binary"; operator: string; left: Expression; right: Expression }
  | { kind: "concatenation"; parts: Expression[] }
  | { kind: "condition"; test: Expression; ifTrue: Expression; ifFalse: Expression }
  | { kind: "instance"; template: Expression }
  | { kind: "auto" }
  | { kind: "lambdaFrom"; source: Expression }
  | { kind: "chain"; base: Expression; suffixes: Suffix[] }
  | { kind: "builtin"; name: string; args: Argument[]; curry: boolean }
  | { kind: "catch"; body: Expression; lambda: Expression }
  | Sync
  | Loop
  | LambdaLiteral
  | Merge
  | Reference;

export type Assignment = [key: Expression, value: Expression];

export interface Argument {
  value: Expression;
  name?: string | undefined;
  /** Followed by `...`. */
  spread: boolean;
}

/** A key, or an index into a list. */
export type Step = string | bigint;

export interface Reference {
  kind: "reference";
  tag?: string | undefined;
  fromRoot: boolean;
  path: Step[];
}

export type Suffix =
  | { kind: "step"; step: Step }
  | { kind: "index"; steps: Argument[] }
  | { kind: "call"; args: Argument[]; curry: boolean }
  /** `[*]`, or a slice if it has a bound. The suffixes after it apply to each entry. */
  | { kind: "projection"; from?: Expression | undefined; to?: Expression | undefined };

export interface LambdaLiteral {
  kind: "lambda";
  parameters: { name: string; fallback?: Expression | undefined }[];
  variadic: boolean;
  body: Expression;
  text: string;
}

export interface Loop {
  kind: "loop";
  keyword: "map" | "select" | "sum";
  givesMap: boolean;
  source: Expression;
  initial?: Expression | undefined;
  lambda: Expression;
}

export interface Sync {
  kind: "sync";
  body: Expression;
  until: Expression;
  result?: Expression | undefined;
  seconds?: Expression | undefined;
}

export interface Merge {
  kind: "merge";
  /** Where to look in the stubs instead of the node's own path. */
  redirect?: Step[] | undefined;
  none: boolean;
  replace: boolean;
  required: boolean;
  keyField?: string | undefined;
}

/** All that stands between `((` and `))`. */
export interface Directive {
  /** Without the `&`. */
  markers: string[];
  tag?: string | undefined;
  prefer: boolean;
  /** Absent if there are only markers. */
  expression?: Expression | undefined;
  /** The expression as written. */
  text: string;
  usesMerge: boolean;
}
