import { OcmError } from "../../base/errors.ts";
import { getOwn } from "../../base/json.ts";

type Labels = Readonly<Record<string, string>> | undefined;

export interface Selector {
  /** The labels that it looks at. */
  keys: string[];
  matches(labels: Labels): boolean;
}

const KEY = String.raw`[\w./-]+`;
const REQUIREMENT = new RegExp(
  String.raw`^(?:!\s*(${KEY})|(${KEY})(?:\s*(==?|!=)\s*([\w.-]*)|\s+(in|notin)\s*\(([\w.,\s-]*)\))?)$`,
);

/** A Kubernetes label selector: `a=b`, `a!=b`, `a in (b,c)`, `a notin (b)`, `a` and `!a`, joined by commas. */
export function parseSelector(text: string): Selector {
  const parts = text.trim() === "" ? [] : text.split(/,(?![^(]*\))/);
  const requirements = parts.map((part) => {
    const match = REQUIREMENT.exec(part.trim());
    if (!match)
      throw new OcmError("usage", `"${text}" is not a label selector`, {
        details: { try: "KEY=VALUE, KEY!=VALUE, KEY in (A,B), KEY notin (A,B), KEY or !KEY, joined by commas" },
      });
    const [, absent, key, operator, value, setOperator, set] = match;
    const values = (value ?? set)?.split(",").map((item) => item.trim());
    return { key: (absent ?? key)!, values, negated: Boolean(absent) || operator === "!=" || setOperator === "notin" };
  });
  return {
    keys: requirements.map(({ key }) => key),
    matches: (labels) =>
      requirements.every(({ key, values, negated }) => {
        const value = getOwn(labels, key);
        return (value !== undefined && (values?.includes(value) ?? true)) !== negated;
      }),
  };
}
