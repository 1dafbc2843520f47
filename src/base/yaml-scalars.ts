import { integerFrom, type Json } from "./json.ts";

// Plain scalars get the types that Go's YAML readers give them, except that dates stay text.
const NULL = /^(?:|~|null|Null|NULL)$/;
const TRUE = /^(?:true|True|TRUE)$/;
const FALSE = /^(?:false|False|FALSE)$/;
const OLD_TRUE = /^(?:y|Y|yes|Yes|YES|on|On|ON)$/;
const OLD_FALSE = /^(?:n|N|no|No|NO|off|Off|OFF)$/;
const INTEGER = /^([-+]?)(0[xX][0-9a-fA-F]+|0[oO]?[0-7]+|0[bB][01]+|0|[1-9]\d*)$/;
const FLOAT = /^[-+]?(?:\.\d+|\d+(?:\.\d*)?)(?:[eE][-+]?\d+)?$/;
/** Converting digits takes more than linear time, and no real number is this long. */
const LONGEST_NUMBER = 1000;

function numberFrom(text: string): number | bigint | undefined {
  if (!/^[-+.\d]/.test(text) || text.length > LONGEST_NUMBER) return undefined;
  const digits = text.replaceAll("_", "");
  const [, sign, magnitude] = INTEGER.exec(digits) ?? [];
  if (magnitude !== undefined) {
    const value = BigInt(magnitude.replace(/^0(?=\d)/, "0o"));
    return integerFrom(String(sign === "-" ? -value : value));
  }
  return FLOAT.test(digits) && Number.isFinite(Number(digits)) ? Number(digits) : undefined;
}

/** The value of an unquoted scalar. With `yaml11`, the words `yes`, `no`, `on`, `off`, `y` and `n` are booleans. */
export function plainValue(text: string, yaml11 = false): Json {
  if (text.length <= 5) {
    if (NULL.test(text)) return null;
    if (TRUE.test(text) || (yaml11 && OLD_TRUE.test(text))) return true;
    if (FALSE.test(text) || (yaml11 && OLD_FALSE.test(text))) return false;
  }
  return numberFrom(text) ?? text;
}

const OTHER_TYPES = /^(?:\d{4}-\d\d?-\d\d?(?:[Tt ].*)?|[-+]?\d[\d_]*(?::[0-5]?\d)+(?:\.[\d_]*)?|=|<<)$/;

/** Whether some YAML 1.1 or 1.2 reader would take this text, unquoted, for something that is not a string. */
export function needsQuotes(text: string): boolean {
  return typeof plainValue(text, true) !== "string" || OTHER_TYPES.test(text);
}
