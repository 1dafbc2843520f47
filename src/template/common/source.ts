import { OcmError } from "../../base/errors.ts";
import { MAX_NESTING } from "./budget.ts";

/** The line, from 1, on which an offset of a text lies. */
export function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let at = text.indexOf("\n"); at >= 0 && at < offset; at = text.indexOf("\n", at + 1)) line++;
  return line;
}

/** Source text on one line, short enough for an error message. */
export function excerpt(text: string): string {
  const line = text.slice(0, 1000).trim().replace(/\s+/g, " ");
  return line.length > 120 ? `${line.slice(0, 117)}...` : line;
}

/** A position in a text, for the parsers. */
export class Scanner {
  readonly text: string;
  at: number;
  depth = 0;

  constructor(text: string, at = 0) {
    this.text = text;
    this.at = at;
  }

  nested<T>(parse: () => T): T {
    if (++this.depth > MAX_NESTING)
      throw new OcmError("limit", `the nesting is deeper than the limit of ${MAX_NESTING}`);
    const result = parse();
    this.depth--;
    return result;
  }

  get done(): boolean {
    return this.at >= this.text.length;
  }

  /** What a literal or a sticky pattern matches here, without moving on. */
  peek(pattern: string | RegExp): string | undefined {
    if (typeof pattern === "string") return this.text.startsWith(pattern, this.at) ? pattern : undefined;
    pattern.lastIndex = this.at;
    return pattern.exec(this.text)?.[0];
  }

  /** Like `peek`, but moves past the match. */
  take(pattern: string | RegExp): string | undefined {
    const found = this.peek(pattern);
    this.at += found?.length ?? 0;
    return found;
  }
}
