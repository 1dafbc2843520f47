import { type GeneralName, type GeneralSubtree, RelativeDistinguishedNames } from "pkijs";
import type { Certificate } from "./certificate.ts";

const EMAIL = 1;
const DNS = 2;
const DIRECTORY = 4;

function startsWithName(name: RelativeDistinguishedNames, base: RelativeDistinguishedNames): boolean {
  return base.typesAndValues.every((pair, index) => name.typesAndValues[index]?.isEqual(pair));
}

/** Whether a name lies in a subtree of its own kind (RFC 5280, 4.2.1.10); nothing for a kind that we cannot judge. */
function liesIn({ type, value }: Pick<GeneralName, "type" | "value">, base: unknown): boolean | undefined {
  if (value instanceof RelativeDistinguishedNames && base instanceof RelativeDistinguishedNames)
    return startsWithName(value, base);
  if (typeof value !== "string" || typeof base !== "string") return undefined;
  const [name, bound] = [value.toLowerCase(), base.toLowerCase()];
  if (type !== DNS && type !== EMAIL) return undefined;
  if (bound === "" || bound.startsWith(".")) return name.endsWith(bound);
  return name === bound || name.endsWith(`${type === DNS ? "." : "@"}${bound}`);
}

/** Whether an authority's name constraints allow the subject and the alternative names of a certificate below it. */
export function allowsNames({ nameConstraints }: Certificate, certificate: Certificate): boolean {
  if (!nameConstraints) return true;
  return [{ type: DIRECTORY, value: certificate.asn1.subject }, ...certificate.altNames].every((name) => {
    const verdicts = (subtrees: GeneralSubtree[] = []): (boolean | undefined)[] =>
      subtrees.filter(({ base }) => base.type === name.type).map(({ base }) => liesIn(name, base.value));
    const permitted = verdicts(nameConstraints.permittedSubtrees);
    const excluded = verdicts(nameConstraints.excludedSubtrees);
    return (permitted.length === 0 || permitted.includes(true)) && excluded.every((verdict) => verdict === false);
  });
}
