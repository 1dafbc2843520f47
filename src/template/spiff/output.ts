import { type Json, type JsonObject, setOwn } from "../../base/json.ts";
import { stringifyYaml } from "../../base/yaml.ts";
import type { Budget } from "../common/budget.ts";
import { wellFormed } from "../common/bytes.ts";
import { unescapeText } from "./interpolation.ts";
import { isDict, isList, Lambda, type Marks, sortedKeys, Template, type Value } from "./value.ts";

/**
 * A value as plain data with sorted keys. The `final` form is that of the result:
 * without temporary and local nodes, and with escapes removed.
 */
export function toJson(root: Value, budget: Budget, final = false): Json {
  // Values share parts, so a small one can stand for a huge document.
  let size = 0;
  const count = (text: string): string => {
    if ((size += text.length + 16) > budget.limits.textLength) budget.text(size);
    return wellFormed(budget.measure(text));
  };
  const isShown = (marks: Marks | undefined): boolean => !(final && (marks?.temporary || marks?.local));
  const convert = (value: Value): Json => {
    budget.step();
    if (typeof value === "string") return count(final ? unescapeText(value) : value);
    if (value instanceof Lambda) return count(`(( ${value.parts.text} ))`);
    if (value instanceof Template) return convert(value.written);
    count("");
    if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : value;
    if (isList(value) && final && value.shownAs) return convert(value.shownAs);
    if (isList(value)) return value.filter((_, index) => isShown(value.marks?.get(index))).map(convert);
    if (!isDict(value)) return value ?? null;
    const object: JsonObject = {};
    for (const key of sortedKeys(value))
      if (isShown(value.marks?.get(key)))
        setOwn(object, count(final ? key.replace(/^(<<<?)!/, "$1") : key), convert(value.get(key)));
    return object;
  };
  return convert(root);
}

export function toYaml(value: Value, budget: Budget): string {
  return stringifyYaml(toJson(value, budget));
}
