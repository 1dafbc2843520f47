const WIDTH = 100;
const WIDEST_TERM = 36;

/** Breaks long lines at blanks. Indented lines are examples, and stay as they are. */
export function wrap(text: string, width = WIDTH): string {
  const longest = new RegExp(`(.{1,${width}}|\\S+)(?: +|$)`, "g");
  return text
    .split("\n")
    .map((line) => (line.startsWith(" ") ? line : line.replace(longest, "$1\n").trimEnd()))
    .join("\n");
}

/** Terms and their meanings, in two indented columns. */
export function definitions(rows: readonly (readonly [term: string, meaning: string])[]): string {
  const column = Math.max(0, ...rows.map(([term]) => term.length).filter((length) => length <= WIDEST_TERM));
  const margin = `\n${" ".repeat(column + 4)}`;
  return rows
    .map(([term, meaning]) => {
      const text = wrap(meaning, WIDTH - column - 4).replaceAll("\n", margin);
      return `  ${term.length > column ? term + margin : term.padEnd(column + 2)}${text}`;
    })
    .join("\n");
}
