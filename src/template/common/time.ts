import { fail, quoted } from "./errors.ts";
import { Scanner } from "./source.ts";

/** An instant, and the zone in which it is shown. */
export interface Time {
  nanoseconds: bigint;
  /** Minutes east of UTC. */
  offset: number;
  zone: string;
}

type Fields = Record<"year" | "month" | "day" | "weekday" | "yearDay" | "hour" | "minute" | "second", number>;

const DAY_MS = 86_400_000;

const MONTHS = "January February March April May June July August September October November December".split(" ");
const WEEKDAYS = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");

/** Go describes a format by how it shows one fixed time: Mon Jan 2 15:04:05 MST 2006. */
const TOKEN =
  /(January|Monday|(?:Jan|Mon)(?![a-z])|MST|2006|[-Z]07(?::00:00|0000|:?00)?|[.,](?:0+|9+)(?!\d)|002|__2|0[1-6]|15|_2(?!006)|[1-5]|PM|pm)/;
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

/** What a numeric token stands for. */
function meaningOf(token: string): { code: number; field: keyof Fields } {
  const code = Number(token.replaceAll("_", ""));
  return { code, field: token.length === 3 ? "yearDay" : NUMERIC[code]! };
}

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
    yearDay: (date.getTime() - new Date(date).setUTCMonth(0, 1)) / DAY_MS + 1,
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
  const { code, field } = meaningOf(token);
  const value = fields[field];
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

type Parsed = Partial<Fields> & { nanosecond?: number; offset?: number; zone?: string; afternoon?: boolean };

function parseOffset(text: string): number {
  const digits = text.slice(1).replaceAll(":", "");
  return (text.startsWith("-") ? -1 : 1) * (Number(digits.slice(0, 2)) * 60 + Number(digits.slice(2, 4)));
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
    text = scanner.take(token === "PM" ? /[AP]M/y : /[ap]m/y);
    parsed.afternoon = text === token;
  } else if (!/^[.,]/.test(token)) {
    const { code, field } = meaningOf(token);
    const width = Math.max(token.length, 2);
    const isFixed = code === 2006 || token.startsWith("0");
    text = scanner.take(new RegExp(isFixed ? `\\d{${width}}` : ` {0,${width - 1}}\\d{1,${width}}`, "y"));
    if (code === 3 && Number(text) > 12) return false;
    parsed[field] = Number(text) + (code !== 6 ? 0 : Number(text) < 69 ? 2000 : 1900);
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

/** Midnight of the day that was read, as if in UTC. Nothing if there is no such day, or the fields disagree. */
function dayOf({ year = 0, month, day, yearDay }: Parsed): Date | undefined {
  const date = new Date(0);
  if (yearDay === undefined) date.setUTCFullYear(year, (month ??= 1) - 1, (day ??= 1));
  else date.setUTCFullYear(year, 0, yearDay);
  const found = [date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate()];
  return [year, month, day].every((value, i) => value === undefined || value === found[i]) ? date : undefined;
}

function hourOf({ hour = 0, afternoon }: Parsed): number {
  return afternoon === undefined || hour > 12 ? hour : (hour % 12) + (afternoon ? 12 : 0);
}

/** Reads a time. Without an offset in the text, it is local. */
export function parseTime(layout: string, text: string): Time {
  const scanner = new Scanner(text);
  const parsed: Parsed = {};
  const fits = layout
    .split(TOKEN)
    .every((part, index) => (index % 2 ? readToken(part, scanner, parsed) : scanner.take(part) !== undefined));
  const { minute = 0, second = 0, nanosecond = 0 } = parsed;
  const [wall, hour] = [dayOf(parsed), hourOf(parsed)];
  if (!fits || !scanner.done || !wall || hour > 23 || minute > 59 || second > 59)
    fail(`${quoted(text)} is no time of the form ${quoted(layout)}`);
  const local = new Date(wall.getUTCFullYear(), wall.getUTCMonth(), wall.getUTCDate(), hour, minute);
  const offset = parsed.offset ?? (parsed.zone ? 0 : -Math.round(local.getTimezoneOffset()));
  const nanoseconds = BigInt(wall.setUTCHours(hour, minute - offset, second)) * 1_000_000n + BigInt(nanosecond);
  return { nanoseconds, offset: offset || 0, zone: parsed.zone ?? (offset ? "" : "UTC") };
}
