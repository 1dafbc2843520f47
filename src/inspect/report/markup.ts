import { printable } from "../../base/text.ts";

/** Text that is HTML already. Only `markup` and `trusted` make it. */
export interface Markup {
  readonly source: string;
}

type Value = string | number | Markup | false | undefined | readonly Value[];

function sourceOf(value: Value): string {
  if (value === undefined || value === false) return "";
  if (typeof value !== "object")
    return printable(String(value)).replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);
  return "source" in value ? value.source : value.map(sourceOf).join("");
}

/** A template in which every value is escaped, for text and for quoted attributes. */
export function markup(parts: TemplateStringsArray, ...values: Value[]): Markup {
  return { source: parts.map((part, i) => part + sourceOf(values[i])).join("") };
}

/** For our own style sheet and script. */
export function trusted(source: string): Markup {
  return { source };
}
