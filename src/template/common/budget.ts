import { OcmError } from "../../base/errors.ts";
import { formatBytes } from "../../base/text.ts";

/** What one evaluation of a template may cost. docs/templates.md lists the defaults. */
export interface TemplateLimits {
  /** Expressions, actions and rounds of loops. */
  steps: number;
  /** Nested calls of lambdas or templates. */
  depth: number;
  /** Characters in one text, and in the result. */
  textLength: number;
  /** Entries in one list or map. */
  entries: number;
  /** Growth of the heap, in bytes. */
  memory: number;
  /** Processor time. Waiting for commands, or on a busy machine, does not count. */
  seconds: number;
}

const DEFAULT_LIMITS: TemplateLimits = {
  steps: 10_000_000,
  depth: 1024,
  textLength: 64 * 1024 * 1024,
  entries: 1_000_000,
  memory: 256 * 1024 * 1024,
  seconds: 10,
};

/** Nesting of brackets or blocks in source text. */
export const MAX_NESTING = 200;

/** Work between two looks at the clock and the heap, in steps. Copying 64 characters or 8 entries counts as one. */
const CHECK_INTERVAL = 20_000;

function processorSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

function limitError(message: string): OcmError {
  return new OcmError("limit", message, {
    details: { try: "look for endless recursion or a range that is too large" },
  });
}

/** Turns the engine's own limits, which can strike before ours, into our error. Other errors pass unchanged. */
export function asLimitError(error: unknown): unknown {
  if (!(error instanceof RangeError)) return error;
  return limitError(
    error.message.includes("call stack")
      ? "calls or values are nested deeper than the limit"
      : "a value is over the size limit",
  );
}

/** Counts what an evaluation costs, and ends it at a limit. */
export class Budget {
  readonly limits: TemplateLimits;
  depth = 0;
  #steps = 0;
  #unchecked = 0;
  readonly #deadline: number;
  #heapAtStart: number | undefined;

  constructor(limits: Partial<TemplateLimits> = {}) {
    this.limits = { ...DEFAULT_LIMITS, ...limits };
    this.#deadline = processorSeconds() + this.limits.seconds;
  }

  step(count = 1): void {
    this.#steps += count;
    if (this.#steps > this.limits.steps) throw limitError(`evaluation is over the limit of ${this.limits.steps} steps`);
    this.#work(count);
  }

  /** Enters a call. The caller lowers `depth` when it leaves. */
  descend(): void {
    if (this.depth >= this.limits.depth)
      throw limitError(`calls are nested deeper than the limit of ${this.limits.depth}`);
    this.depth++;
  }

  /** Accounts for a text, best before it is built. */
  text(length: number): void {
    if (length > this.limits.textLength)
      throw limitError(`a text is longer than the limit of ${this.limits.textLength} characters`);
    this.#work(Math.max(length, 0) / 64);
  }

  /** Accounts for a list or map, best before it is built. */
  entries(count: number): void {
    if (count > this.limits.entries)
      throw limitError(`a list or map is longer than the limit of ${this.limits.entries} entries`);
    this.#work(Math.max(count, 0) / 8);
  }

  /** Accounts for a value that was just read or built. */
  measure<T>(value: T): T {
    if (typeof value === "string") this.text(value.length);
    else if (Array.isArray(value)) this.entries(value.length);
    else if (value instanceof Map) this.entries(value.size);
    return value;
  }

  /** Runs work that is slow whatever the size of its input, such as making a key. */
  slow<T>(work: () => T): T {
    this.#work(CHECK_INTERVAL);
    return work();
  }

  #work(amount: number): void {
    this.#unchecked += amount;
    if (this.#unchecked < CHECK_INTERVAL) return;
    this.#unchecked = 0;
    if (processorSeconds() > this.#deadline)
      throw limitError(`evaluation takes longer than the limit of ${this.limits.seconds} seconds`);
    const heap = process.memoryUsage().heapUsed;
    this.#heapAtStart ??= heap;
    if (heap - this.#heapAtStart > this.limits.memory)
      throw limitError(`evaluation needs more memory than the limit of ${formatBytes(this.limits.memory)}`);
  }
}
