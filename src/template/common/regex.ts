import type { RE2JS } from "re2js";
import { messageOf, OcmError } from "../../base/errors.ts";
import type { Budget } from "./budget.ts";
import { fail } from "./errors.ts";
import { loadRe2 } from "./load.ts";

const MAX_PATTERN_LENGTH = 10_000;
/** One search cannot be interrupted, and costs at most the size of the compiled pattern times that of the text. */
const MAX_SEARCH_COST = 500_000_000;

export interface Match {
  start: number;
  end: number;
  /** The whole match, then each group; empty for one that took no part. */
  groups: string[];
}

const compiled = new WeakMap<Budget, Map<string, RE2JS>>();

function compile(pattern: string, budget: Budget): RE2JS {
  if (pattern.length > MAX_PATTERN_LENGTH)
    throw new OcmError("limit", `a regular expression is longer than the limit of ${MAX_PATTERN_LENGTH} characters`);
  const cache = compiled.get(budget) ?? new Map<string, RE2JS>();
  compiled.set(budget, cache);
  if (cache.size > 100) cache.clear();
  if (!cache.has(pattern)) {
    try {
      cache.set(pattern, loadRe2().RE2JS.compile(pattern));
    } catch (error) {
      fail(messageOf(error));
    }
    budget.step(100 + cache.get(pattern)!.programSize());
  }
  return cache.get(pattern)!;
}

/** A regular expression with Go's syntax and behaviour. It never backtracks. */
export class Regex {
  readonly #program: RE2JS;
  readonly #budget: Budget;

  constructor(pattern: string, budget: Budget) {
    this.#program = compile(pattern, budget);
    this.#budget = budget;
  }

  /** Up to `limit` matches; all of them if it is negative. */
  find(text: string, limit = -1): Match[] {
    const size = this.#program.programSize();
    if (size * text.length > MAX_SEARCH_COST)
      throw new OcmError("limit", "the regular expression and the text are together over the size limit");
    const matcher = this.#program.matcher(text);
    const matches: Match[] = [];
    // Any search may read the whole rest of the text, so the clock is read often when that is long.
    const search = (): boolean =>
      size * text.length > 100_000 ? this.#budget.slow(() => matcher.find()) : matcher.find();
    while (matches.length !== limit && search()) {
      this.#budget.step(10);
      const [start, end] = [matcher.start(), matcher.end()];
      // An empty match does not count right after another match, or inside a surrogate pair.
      if (start === end && (start === matches.at(-1)?.end || text.codePointAt(start - 1)! > 0xffff)) continue;
      const groups = Array.from({ length: matcher.groupCount() + 1 }, (_, group) => matcher.group(group) ?? "");
      matches.push({ start, end, groups });
    }
    return matches;
  }

  test(text: string): boolean {
    return this.find(text, 1).length > 0;
  }

  /** Fills `$1`, `${1}`, `$name`, `${name}` and `$$` in a replacement. */
  expand(template: string, { groups }: Match): string {
    const named = this.#program.namedGroups() as Record<string, number>;
    return template.replace(/\$(?:\$|(\w+)|\{(\w+)\})/g, (_, bare?: string, braced?: string) => {
      const name = bare ?? braced;
      if (name === undefined) return "$";
      return groups[/^\d+$/.test(name) ? Number(name) : Object.hasOwn(named, name) ? named[name]! : -1] ?? "";
    });
  }

  replace(text: string, replacement: (match: Match) => string, limit = -1): string {
    let [result, at] = ["", 0];
    for (const match of this.find(text, limit)) {
      result += text.slice(at, match.start) + this.#budget.measure(replacement(match));
      if (result.length > this.#budget.limits.textLength) this.#budget.text(result.length);
      at = match.end;
    }
    return result + text.slice(at);
  }

  /** At most `limit` parts; all of them if it is negative. */
  split(text: string, limit: number): string[] {
    if (limit === 0) return [];
    const cuts = this.find(text).filter(({ start, end }) => end > 0 && start < text.length);
    const used = limit < 0 ? cuts : cuts.slice(0, limit - 1);
    return [0, ...used.map(({ end }) => end)].map((from, index) => text.slice(from, used[index]?.start));
  }
}

/** A pattern that matches just this text. */
export function quoteRegex(text: string): string {
  return text.replace(/[\\.+*?()|[\]{}^$]/g, "\\$&");
}
