import { type Event, EVENT_ID, parseEvents, YAMLException } from "js-yaml";
import { messageOf, OcmError } from "./errors.ts";
import { LIMITS } from "./limits.ts";

/** A parsed YAML text as a flat list. A node is the index of the event that starts it. */
export interface YamlEvents {
  /** Names the text in errors. */
  what: string;
  /** What the offsets refer to. It has the lines of the given text, but some may be indented further. */
  source: string;
  events: Event[];
  /** For each node, the index after its last event. */
  ends: number[];
  /** For each alias, the node that it stands for. */
  targets: Map<number, number>;
}

/** How many characters may be parsed again in search of lines to indent. */
const REPARSE_BUDGET = 32_000_000;

/** What copying from a web page leaves in a file. The parser stumbles over these only later, with a vague reason. */
const PASTE_MARKS: [RegExp, string][] = [
  [/^```/, "remove the ``` around the text"],
  [/^ *(?:- )?(?:[\w.-]+:|-)?\u00a0/, "a no-break space (U+00A0) stands in place of a blank"],
];

function pasteError({ mark }: YAMLException, what: string): OcmError | undefined {
  const lines = mark?.buffer.split("\n", mark.line + 1) ?? [];
  for (const [pattern, reason] of PASTE_MARKS) {
    const index = lines.findIndex((line) => pattern.test(line));
    if (index >= 0) return new OcmError("invalid", `${what}:${index + 1}: not valid YAML: ${reason}`);
  }
  return undefined;
}

function syntaxError(error: unknown, what: string): OcmError {
  if (!(error instanceof YAMLException)) return new OcmError("invalid", `${what}: ${messageOf(error)}`);
  const where = error.mark ? `${what}:${error.mark.line + 1}` : what;
  if (error.reason.includes("maxDepth"))
    return new OcmError("limit", `${where}: the YAML is nested deeper than the limit of ${LIMITS.yamlDepth}`);
  const reason = isUnderIndented(error) ? "a bracket or quote before this line is not closed" : error.reason;
  // The parser's own message quotes the text, which may hold secrets.
  return pasteError(error, what) ?? new OcmError("invalid", `${where}: not valid YAML: ${reason}`);
}

function isUnderIndented(error: unknown): error is YAMLException & { mark: object } {
  return error instanceof YAMLException && error.reason === "deficient indentation" && error.mark !== undefined;
}

/**
 * Go accepts any indentation between brackets and quotes, such as a closing `]` below its key; the standard does not.
 * Leading blanks mean nothing there, so each line that the parser objects to gets more of them.
 */
function parseLeniently(text: string, what: string): { source: string; events: Event[] } {
  let source = text;
  let first: unknown;
  for (let spent = 0; ; spent += source.length) {
    try {
      return { source, events: parseEvents(source, { maxDepth: LIMITS.yamlDepth }) };
    } catch (error) {
      first ??= error;
      if (!isUnderIndented(error)) {
        const stillOpen = error instanceof YAMLException && /flow|quoted/.test(error.reason);
        throw syntaxError(stillOpen ? first : error, what);
      }
      if (spent > REPARSE_BUDGET || error.mark.position >= source.length) throw syntaxError(first, what);
      const start = source.lastIndexOf("\n", error.mark.position - 1) + 1;
      source = source.slice(0, start) + " ".repeat(64) + source.slice(start);
    }
  }
}

/** The line on which a node starts, or for an empty one, the node before it. */
export function lineOfNode({ source, events }: Pick<YamlEvents, "source" | "events">, node: number): number {
  let offset = -1;
  for (let i = node; i >= 0 && offset < 0; i--) {
    const event = events[i]!;
    if (event.type === EVENT_ID.SCALAR) offset = event.valueStart;
    else if (event.type === EVENT_ID.ALIAS) offset = event.anchorStart;
    else if ("start" in event) offset = event.start;
  }
  let line = 1;
  for (let at = source.indexOf("\n"); at >= 0 && at < offset; at = source.indexOf("\n", at + 1)) line++;
  return line;
}

/** An error about one node, with its line. */
export function nodeError(yaml: YamlEvents, node: number, message: string, code?: "limit"): OcmError {
  return new OcmError(code ?? "invalid", `${yaml.what}:${lineOfNode(yaml, node)}: ${message}`);
}

/** Parses a text and links its aliases. */
export function readYamlEvents(text: string, what: string): YamlEvents {
  const yaml: YamlEvents = { what, ...parseLeniently(text, what), ends: [], targets: new Map() };
  const anchors = new Map<string, number>();
  const open: number[] = [];
  yaml.events.forEach((event, node) => {
    yaml.ends.push(node + 1);
    if (event.type === EVENT_ID.POP) {
      yaml.ends[open.pop()!] = node + 1;
      return;
    }
    if (event.type !== EVENT_ID.SCALAR && event.type !== EVENT_ID.ALIAS) open.push(node);
    if (event.type === EVENT_ID.DOCUMENT || event.anchorStart < 0) return;
    const name = yaml.source.slice(event.anchorStart, event.anchorEnd);
    if (event.type !== EVENT_ID.ALIAS) {
      anchors.set(name, node);
      return;
    }
    const target = anchors.get(name);
    if (target === undefined) throw nodeError(yaml, node, `the alias *${name} has no anchor before it`);
    if (open.includes(target)) throw nodeError(yaml, node, `the alias *${name} contains itself`);
    yaml.targets.set(node, target);
  });
  return yaml;
}

/** The items of a sequence, or the keys and values of a mapping in turn. */
export function childrenOf({ ends }: YamlEvents, node: number): number[] {
  const children: number[] = [];
  for (let child = node + 1; child < ends[node]! - 1; child = ends[child]!) children.push(child);
  return children;
}
