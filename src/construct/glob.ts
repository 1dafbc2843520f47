import { OcmError } from "../base/errors.ts";

const TOKEN = /\*+|\[\^?(?:\\.|[^\\\]])+\]|\\.|./gsu;

function literal(char: string): string {
  return `\\u{${char.codePointAt(0)!.toString(16)}}`;
}

function translate(token: string): string {
  if (token.startsWith("*")) return "[^/]*";
  if (token === "?") return "[^/]";
  if (token === "[" || token === "\\") throw new SyntaxError("not closed");
  if (!token.startsWith("[")) return literal(token.replace(/^\\/, ""));
  const members = token.slice(1, -1).replace(/\\(.)|[^-^]/gsu, (char, escaped?: string) => literal(escaped ?? char));
  return `[${members}]`;
}

/** A test for a shell pattern, as Go and Helm read it: `*` and `?` stop at `/`, and `[a-c]` or `[^a]` is one character. */
export function compileGlob(pattern: string): (path: string) => boolean {
  try {
    const expression = new RegExp(`^${pattern.replace(TOKEN, translate)}$`, "u");
    return (path) => expression.test(path);
  } catch {
    throw new OcmError("invalid", `${JSON.stringify(pattern)} is not a valid file pattern`, {
      details: { try: "put \\ before a [ or \\ that is part of the name" },
    });
  }
}
