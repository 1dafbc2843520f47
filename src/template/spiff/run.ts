import { OcmError } from "../../base/errors.ts";
import type { Budget } from "../common/budget.ts";
import type { Context, Item, Node, Shape } from "./node.ts";
import type { Directive, Expression } from "./syntax.ts";
import type { Dict, Value } from "./value.ts";

/** What a template may reach. By default, nothing. */
export interface SpiffAccess {
  /** Read and write files. */
  files?: boolean | undefined;
  /** Run programs. */
  commands?: boolean | undefined;
  /** The variables that `env` finds, and that programs get. */
  env?: Readonly<Record<string, string | undefined>> | undefined;
  /** Where relative paths start. The default is the current folder. */
  folder?: string | undefined;
}

/** What all documents of one evaluation share. */
export interface Run {
  budget: Budget;
  access: SpiffAccess;
  bindings: Dict | undefined;
  // Nodes hold expressions and expressions make nodes; each side reaches the other through these.
  shapeOf(node: Node): Shape;
  evaluate(expression: Expression, context: Context): Value;
  locate(expression: Expression, context: Context): Item;
  /** The nodes whose evaluation has begun and not ended, outermost first. */
  active: Node[];
  /** How many of them wait off the call stack. */
  waiting: number;
  directives: Map<string, Directive | undefined>;
  /** Whether a collection holds anything to evaluate. */
  live: WeakMap<object, boolean>;
  globalTags: Map<string, Node>;
  /** Contents of files and output of commands. */
  fetched: Map<string, Buffer>;
  temporaryFolder?: string;
}

/** A failure, and the node that it happened in. Most are recovered from, so the place is worked out only at the end. */
export class NodeError extends Error {
  readonly node: Node;
  readonly failure: OcmError;
  /** Whether `||`, `catch` and the like may go on after it. Cycles and limits end the run. */
  readonly recoverable: boolean;

  constructor(node: Node, failure: OcmError, recoverable: boolean) {
    super(failure.message);
    this.node = node;
    this.failure = failure;
    this.recoverable = recoverable;
  }
}

export function isRecoverable(error: unknown): error is OcmError | NodeError {
  return error instanceof NodeError ? error.recoverable : error instanceof OcmError && error.code !== "limit";
}

/** The result of `work`, or why it failed. */
export function attempt<T>(work: () => T): { value: T; reason?: undefined } | { value?: undefined; reason: string } {
  try {
    return { value: work() };
  } catch (error) {
    if (!isRecoverable(error)) throw error;
    return { reason: error.message };
  }
}
