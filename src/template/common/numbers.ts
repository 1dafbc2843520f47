export const int64 = (value: bigint): bigint => BigInt.asIntN(64, value);

/** The value if it fits into 64 bits. */
export const ifInt64 = (value: bigint): bigint | undefined => (int64(value) === value ? value : undefined);

/** Decimal digits with an optional sign. */
export function parseInteger(text: string): bigint | undefined {
  return /^[-+]?\d{1,100}$/.test(text) ? ifInt64(BigInt(text)) : undefined;
}

export function parseFloat64(text: string): number | undefined {
  if (/^[-+]?inf(inity)?$/i.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  if (/^nan$/i.test(text)) return NaN;
  return /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(text) && Number.isFinite(Number(text))
    ? Number(text)
    : undefined;
}

export function parseBoolean(text: string): boolean | undefined {
  if (/^(1|t|T|true|True|TRUE)$/.test(text)) return true;
  return /^(0|f|F|false|False|FALSE)$/.test(text) ? false : undefined;
}

/** Drops the fraction. What does not fit gives the lowest integer, as on the usual processors. */
export function truncate(value: number): bigint {
  return Math.abs(value) < 2 ** 63 ? BigInt(Math.trunc(value)) : -(2n ** 63n);
}

/** The integer nearest to `value * 10^places`, computed exactly; a tie goes to the even one. */
function scaled(value: number, places: number): bigint {
  let halvings = 0n;
  for (; !Number.isInteger(value); halvings++) value *= 2;
  const numerator = BigInt(value) * 10n ** BigInt(Math.max(places, 0));
  const denominator = (10n ** BigInt(Math.max(-places, 0))) << halvings;
  const [whole, twiceRest] = [numerator / denominator, (numerator % denominator) * 2n];
  return twiceRest > denominator || (twiceRest === denominator && whole % 2n === 1n) ? whole + 1n : whole;
}

/** The leading digits of a value that is not negative, and its power of ten. Without a count, as few as identify it. */
function leadingDigits(value: number, count?: number): { digits: string; exponent: number } {
  const [mantissa = "", power] = value.toExponential().split("e");
  const exponent = Number(power);
  if (count === undefined) return { digits: mantissa.replace(".", ""), exponent };
  const digits = String(scaled(value, count - 1 - exponent)).padEnd(count, "0");
  return { digits: digits.slice(0, count), exponent: exponent + digits.length - count };
}

function withPoint(digits: string, wholeDigits: number): string {
  if (wholeDigits <= 0) return `0.${"0".repeat(-wholeDigits)}${digits}`;
  if (wholeDigits >= digits.length) return digits.padEnd(wholeDigits, "0");
  return `${digits.slice(0, wholeDigits)}.${digits.slice(wholeDigits)}`;
}

function scientific(digits: string, exponent: number): string {
  return `${withPoint(digits, 1)}e${exponent < 0 ? "-" : "+"}${String(Math.abs(exponent)).padStart(2, "0")}`;
}

/** A float as Go's `%e`, `%f` and `%g` print it. */
export function formatFloat(value: number, verb = "g", precision?: number): string {
  if (Number.isNaN(value)) return "NaN";
  if (!Number.isFinite(value)) return value > 0 ? "+Inf" : "-Inf";
  if (value < 0 || Object.is(value, -0)) return `-${formatFloat(-value, verb, precision)}`;
  if (verb === "f" && precision !== undefined) {
    const digits = String(scaled(value, precision)).padStart(precision + 1, "0");
    return withPoint(digits, digits.length - precision);
  }
  const count = precision === undefined ? undefined : verb === "e" ? precision + 1 : Math.max(precision, 1);
  const { digits, exponent } = leadingDigits(value, count);
  if (verb === "e") return scientific(digits, exponent);
  const short = digits.slice(0, Array.from(digits).findLastIndex((digit) => digit !== "0") + 1) || "0";
  const plain = verb === "f" || (exponent >= -4 && exponent < (count ?? 6));
  return plain ? withPoint(short, exponent + 1) : scientific(short, exponent);
}
