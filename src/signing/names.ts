import { OcmError } from "../base/errors.ts";
import { compareText, getOwn } from "../base/json.ts";

/** The attributes of a distinguished name with their object identifiers, in the order in which Go prints them. */
export const NAME_ATTRIBUTES = {
  SERIALNUMBER: "2.5.4.5",
  CN: "2.5.4.3",
  OU: "2.5.4.11",
  O: "2.5.4.10",
  POSTALCODE: "2.5.4.17",
  STREET: "2.5.4.9",
  L: "2.5.4.7",
  ST: "2.5.4.8",
  C: "2.5.4.6",
} as const;

export type NameAttribute = keyof typeof NAME_ATTRIBUTES;
export type DistinguishedName = (readonly [attribute: NameAttribute, value: string])[];

const ATTRIBUTES = Object.keys(NAME_ATTRIBUTES) as NameAttribute[];
const PAIR = /([^=/;,+]+)=((?:\\.|[^\\/;,+])+)(?:[/;,+](?!$)|$)/gsy;

/** Reads `KEY=VALUE` pairs joined by `,`, `;`, `+` or `/`. Any other text is a common name. */
export function parseName(text: string): DistinguishedName {
  const trimmed = text.trim();
  if (trimmed === "") throw new OcmError("usage", "the name of a signature, issuer or routing slip must not be empty");
  const body = trimmed.replace(/^\//, "");
  const pairs = [...body.matchAll(PAIR)];
  if (pairs.length === 0 || pairs.map(([whole]) => whole).join("") !== body) return [["CN", trimmed]];
  return pairs.map(([, key = "", value = ""]) => {
    const attribute = ATTRIBUTES.find((known) => known === (key.trim() === "SN" ? "SERIALNUMBER" : key.trim()));
    if (attribute) return [attribute, value.replace(/\\(.)/gs, "$1")];
    throw new OcmError("invalid", `the name ${JSON.stringify(text)} has the unknown attribute ${key}`, {
      details: { known: ATTRIBUTES.join(", ") },
    });
  });
}

/** `CN=acme.org,O=Acme,C=DE`. `special` matches the characters that get a backslash. */
export function formatName(name: DistinguishedName, special = /[,+"\\<>;]|^[ #]| $/g): string {
  return ATTRIBUTES.map((attribute) =>
    name
      .filter(([key]) => key === attribute)
      .map(([, value]) => `${attribute}=${value.replace(special, "\\$&")}`)
      .sort(compareText)
      .join("+"),
  )
    .filter(Boolean)
    .join(",");
}

/** A text that `parseName` reads as exactly this name. */
export function nameAsText(name: DistinguishedName): string {
  return formatName(name, /[,+\\;/]/g);
}

/** The name under which a signature or routing slip is stored: attributes in a fixed order, `CN=x` alone as `x`. */
export function canonicalName(text: string): string {
  const name = parseName(text);
  return name.length === 1 && name[0]![0] === "CN" ? name[0]![1] : formatName(name);
}

/** Whether a subject has every attribute of the expected name. */
export function containsName(subject: DistinguishedName, expected: DistinguishedName): boolean {
  return expected.every(([attribute, value]) => subject.some((pair) => pair[0] === attribute && pair[1] === value));
}

/** The entry for a signature name, however the attributes of that name are ordered. */
export function byName<T>(table: Readonly<Record<string, T>> | undefined, name: string): T | undefined {
  const same = (key: string): boolean => key.includes("=") && canonicalName(key) === canonicalName(name);
  return getOwn(table, name) ?? getOwn(table, Object.keys(table ?? {}).find(same) ?? canonicalName(name));
}
