/** Something that gives a value. `fields` are the `.a.b` behind it. */
export type Operand = { fields: string[] } & (
  | { kind: "constant"; value: null | boolean | bigint | number | string }
  | { kind: "dot" }
  | { kind: "variable"; name: string }
  | { kind: "function"; name: string }
  | { kind: "group"; pipeline: Pipeline }
);

export interface Command {
  head: Operand;
  args: Operand[];
}

export interface Pipeline {
  variables: string[];
  /** `:=` rather than `=`. */
  declares: boolean;
  commands: Command[];
}

/** `at` is where the action begins in the text. */
export type Statement = { at: number } & (
  | { kind: "text"; text: string }
  | { kind: "print"; pipeline: Pipeline }
  | { kind: "break" | "continue" }
  | { kind: "template"; name: string; pipeline: Pipeline | undefined }
  | { kind: "if" | "with" | "range"; pipeline: Pipeline; body: Statement[]; otherwise: Statement[] }
);

export interface Program {
  main: Statement[];
  templates: Map<string, Statement[]>;
}
