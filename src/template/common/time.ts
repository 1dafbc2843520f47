import { fail, quoted } from "./errors.ts";
import { Scanner } from "./source.ts";

/** An instant, and the zone in which it is shown. */
export interface Time {
  nanoseconds: bigint;
  /** Minutes east of UTC. */
  offset: number;
  zone: string;
}

type Fields = Record<"year" | "month" | "day" | "weekday" | "hour" | "minute" | "second", number>;

const MONTHS = "January February March April May June July August September October November December".split(" ");
const WEEKDAYS = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");

/** Go describes a format by how it shows one fixed time: Mon Jan 2 15:04:05 MST 2006. */
const TOKEN = /(January|Jan|Monday|Mon|MST|2006|[-Z]07(?::?00)?|[.,](?:0+|9+)(?!\d)|0[1-6]|15|_2(?!006)|[1-5]|PM|pm)/;
const NUMERIC: Record<string, keyof Fields> = {
  1: "month",
  2: "day",
  3: "hour",
  15: "hour",
  4: "minute",
  5: "second",
  6: "year",
  2006: "year",
};

function namesFor(token: string): string[] {
  return (token.startsWith("Jan") ? MONTHS : WEEKDAYS).map((name) => (token.length === 3 ? name.slice(0, 3) : name));
}

export function fieldsOf({ nanoseconds, offset }: Time): Fields & { nanosecond: number } {
  const nanosecond = ((nanoseconds % 1_000_000_000n) + 1_000_000_000n) % 1_000_000_000n;
  const date = new Date(Number((nanoseconds - nanosecond) / 1_000_000n) + offset * 60_000);
  return {
    year: date.getUTCFullYear(),
    month: date.getUTCMonth() + 1,
    day: date.getUTCDate(),
    weekday: date.getUTCDay(),
    hour: date.getUTCHours(),
    minute: date.getUTCMinutes(),
    second: date.getUTCSeconds(),
    nanosecond: Number(nanosecond),
  };
}

function formatOffset(offset: number, token: string): string {
  if (offset === 0 && token.startsWith("Z")) return "Z";
  const [hours, minutes] = [Math.abs(offset) / 60, Math.abs(offset) % 60].map((part) =>
    String(Math.trunc(part)).padStart(2, "0"),
  );
  return `${offset < 0 ? "-" : "+"}${hours}${token.slice(3).replace("00", minutes!)}`;
}

function formatToken(token: string, time: Time): string {
  const fields = fieldsOf(time);
  if (token === "MST") return time.zone || formatOffset(time.offset, "-0700");
  if (/^[JM]/.test(token)) return namesFor(token)[token.startsWith("J") ? fields.month - 1 : fields.weekday] ?? "";
  if (/^[-Z]/.test(token)) return formatOffset(time.offset, token);
  if (/^pm$/i.test(token)) return fields.hour >= 12 ? token : token.replace("P", "A").replace("p", "a");
  if (/^[.,]/.test(token)) {
    const fraction =
      token[0] +
      String(fields.nanosecond)
        .padStart(9, "0")
        .slice(0, token.length - 1);
    return token.endsWith("9") ? fraction.replace(/[.,]?0*$/, "") : fraction;
  }
  const code = Number(token.replace("_", ""));
  const value = fields[NUMERIC[code]!];
  return String(code === 3 ? value % 12 || 12 : code === 6 ? value % 100 : value).padStart(
    token.length,
    token[0] === "_" ? " " : "0",
  );
}

export function formatTime(layout: string, time: Time): string {
  return layout
    .split(TOKEN)
    .map((part, index) => (index % 2 ? formatToken(part, time) : part))
    .join("");
}

type Parsed = Fields & { nanosecond: number; offset?: number; zone?: string };

function parseOffset(text: string): number {
  const digits = text.slice(1).replace(":", "");
  return (text.startsWith("-") ? -1 : 1) * (Number(digits.slice(0, 2)) * 60 + Number(digits.slice(2)));
}

/** Reads what one token stands for into `parsed`. Gives false if the text does not fit. */
function readToken(token: string, scanner: Scanner, parsed: Parsed): boolean {
  let text: string | undefined = "";
  if (token === "MST") parsed.zone = text = scanner.take(/[A-Z]{3,5}/y);
  else if (/^[JM]/.test(token)) {
    const index = namesFor(token).findIndex((name) => scanner.take(new RegExp(name, "iy")));
    if (token.startsWith("J")) parsed.month = index + 1;
    return index >= 0;
  } else if (/^[-Z]/.test(token)) {
    text = scanner.take(
      new RegExp(`${token.startsWith("Z") ? "Z|" : ""}[-+]${token.slice(1).replace(/\d/g, "\\d")}`, "y"),
    );
    parsed.offset = parseOffset(text ?? "");
  } else if (/^pm$/i.test(token)) {
    text = scanner.take(/[AP]M/iy);
    parsed.hour = (parsed.hour % 12) + (/^p/i.test(text ?? "") ? 12 : 0);
  } else if (!/^[.,]/.test(token)) {
    const code = Number(token.replace("_", ""));
    text = scanner.take(code === 2006 ? /\d{4}/y : token.startsWith("0") ? /\d\d/y : / ?\d\d?/y);
    parsed[NUMERIC[code]!] = Number(text) + (code !== 6 ? 0 : Number(text) < 69 ? 2000 : 1900);
    if (code === 5)
      parsed.nanosecond = Number(
        scanner
          .take(/[.,]\d+/y)
          ?.slice(1, 10)
          .padEnd(9, "0") ?? 0,
      );
  }
  return text !== undefined;
}

/** Reads a time. Without an offset in the text, it is local. */
export function parseTime(layout: string, text: string): Time {
  const scanner = new Scanner(text);
  const parsed: Parsed = { year: 0, month: 1, day: 1, weekday: 0, hour: 0, minute: 0, second: 0, nanosecond: 0 };
  const fits = layout
    .split(TOKEN)
    .every((part, index) => (index % 2 ? readToken(part, scanner, parsed) : scanner.take(part) !== undefined));
  const { year, month, day, hour, minute, second } = parsed;
  const wall = new Date(0);
  wall.setUTCFullYear(year, month - 1, day);
  if (!fits || !scanner.done || wall.getUTCMonth() !== month - 1 || hour > 23 || minute > 59 || second > 59)
    fail(`${quoted(text)} is no time of the form ${quoted(layout)}`);
  const offset =
    parsed.offset ?? (parsed.zone ? 0 : -Math.round(new Date(year, month - 1, day, hour, minute).getTimezoneOffset()));
  const nanoseconds = BigInt(wall.setUTCHours(hour, minute - offset, second)) * 1_000_000n + BigInt(parsed.nanosecond);
  return { nanoseconds, offset: offset || 0, zone: parsed.zone ?? (offset ? "" : "UTC") };
}
