import type { Report } from "./types.ts";

/** Mermaid reads Markdown and HTML within quotes, so all but plain characters become its entity codes. */
function quoted(...lines: string[]): string {
  const escape = (text: string): string => text.replace(/[^\p{L}\p{N} ./+=,-]/gu, (char) => `#${char.codePointAt(0)};`);
  return `"${lines.map(escape).join("<br>")}"`;
}

/** The graph of references as a Mermaid flowchart. Versions that were not read have a dashed border. */
export function reportAsMermaid({ versions }: Report): string {
  const lines = [
    ...versions.map(({ name, version, state }, index) =>
      state === "read"
        ? `v${index}[${quoted(name, version)}]`
        : `v${index}[${quoted(name, `${version}, ${state}`)}]:::absent`,
    ),
    ...versions.flatMap(({ references }, index) =>
      references.map(({ name, target }) => `v${index} -->|${quoted(name)}| v${target}`),
    ),
    ...(versions.some(({ state }) => state !== "read") ? ["classDef absent stroke-dasharray: 4 4"] : []),
  ];
  return `${["flowchart LR", ...lines].join("\n  ")}\n`;
}
