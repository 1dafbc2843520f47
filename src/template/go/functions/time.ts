import { parseDuration } from "../../../base/duration.ts";
import { fail, quoted } from "../../common/errors.ts";
import { parseInteger, truncate } from "../../common/numbers.ts";
import { fieldsOf, formatTime, parseTime, type Time } from "../../common/time.ts";
import { type Callable, Struct, type Value, Whole } from "../value.ts";
import { any, fixed, type Functions, orElse, type Parameter, string, wrongArgument } from "./signature.ts";

const SECOND = 1_000_000_000n;
const [MINUTE, HOUR, DAY] = [60n * SECOND, 3600n * SECOND, 86400n * SECOND];
const ROUND_UNITS = [
  ["y", 365n * DAY],
  ["mo", 30n * DAY],
  ["d", DAY],
  ["h", HOUR],
  ["m", MINUTE],
  ["s", SECOND],
] as const;
/** What `toDate` gives for text that is no date. */
const ZERO_TIME: Time = { nanoseconds: -62135596800n * SECOND, offset: 0, zone: "UTC" };

const time: Parameter<Time> = (value) => (value instanceof TimeStruct ? value.time : wrongArgument("a time", value));
const unixSeconds = (of: Time): bigint => (of.nanoseconds - BigInt(fieldsOf(of).nanosecond)) / SECOND;
const since = ({ nanoseconds }: Time): bigint => BigInt(Date.now()) * 1_000_000n - nanoseconds;

class TimeStruct extends Struct {
  readonly type = "time.Time";
  readonly time: Time;

  constructor(value: Time) {
    super();
    this.time = value;
  }

  members(): Functions {
    const { nanoseconds } = this.time;
    const field = (name: "year" | "day" | "hour" | "minute" | "second"): Callable =>
      fixed([], () => BigInt(fieldsOf(this.time)[name]));
    return {
      Year: field("year"),
      Month: fixed([], () => formatTime("January", this.time)),
      Day: field("day"),
      Weekday: fixed([], () => formatTime("Monday", this.time)),
      Hour: field("hour"),
      Minute: field("minute"),
      Second: field("second"),
      Unix: fixed([], () => unixSeconds(this.time)),
      UnixMilli: fixed([], () => nanoseconds / 1_000_000n),
      UTC: fixed([], () => new TimeStruct({ nanoseconds, offset: 0, zone: "UTC" })),
      IsZero: fixed([], () => nanoseconds === ZERO_TIME.nanoseconds),
      Before: fixed([time], (other) => nanoseconds < other.nanoseconds),
      After: fixed([time], (other) => nanoseconds > other.nanoseconds),
      Equal: fixed([time], (other) => nanoseconds === other.nanoseconds),
      Format: fixed([string], (layout) => formatTime(layout, this.time)),
      String: fixed([], () => this.toString()),
    };
  }

  toString(): string {
    return formatTime("2006-01-02 15:04:05.999999999 -0700 MST", this.time);
  }

  toJson(): string {
    return formatTime("2006-01-02T15:04:05.999999999Z07:00", this.time);
  }
}

/** Nanoseconds of a text such as `-1.5h30m`. */
function nanosecondsOf(text: string): bigint {
  const milliseconds = parseDuration(text.replace(/^[-+]/, "")) ?? fail(`${quoted(text)} is no duration`);
  return truncate(Math.round(milliseconds * 1e6)) * (text.startsWith("-") ? -1n : 1n);
}

function formatSeconds(seconds: bigint): string {
  if (seconds < 0n) return `-${formatSeconds(-seconds)}`;
  return `${seconds >= 3600n ? `${seconds / 3600n}h` : ""}${seconds >= 60n ? `${(seconds / 60n) % 60n}m` : ""}${seconds % 60n}s`;
}

const wholeOf = (value: Value): bigint | undefined =>
  value instanceof Whole ? value.value : typeof value === "bigint" ? value : undefined;

function roundDuration(value: Value): string {
  const given =
    typeof value === "string"
      ? orElse(0n, () => nanosecondsOf(value))
      : value instanceof TimeStruct
        ? since(value.time)
        : value;
  const nanoseconds = wholeOf(given) ?? 0n;
  const length = nanoseconds < 0n ? -nanoseconds : nanoseconds;
  const [name, unit] = ROUND_UNITS.find(([, size]) => length > size) ?? [];
  return unit ? `${length / unit}${name}` : "0s";
}

function ago(value: Value): string {
  const seconds = value instanceof TimeStruct ? unixSeconds(value.time) : wholeOf(value);
  return formatSeconds(seconds === undefined ? 0n : BigInt(Math.round(Date.now() / 1000)) - seconds);
}

export function timeFunctions(): Functions {
  const modify = fixed(
    [string, time],
    (change, from) => new TimeStruct({ ...from, nanoseconds: from.nanoseconds + nanosecondsOf(change) }),
  );
  return {
    duration: fixed([any], (value) =>
      formatSeconds((typeof value === "string" ? parseInteger(value) : wholeOf(value)) ?? 0n),
    ),
    durationRound: fixed([any], roundDuration),
    ago: fixed([any], ago),
    toDate: fixed([string, string], (layout, text) =>
      orElse(new TimeStruct(ZERO_TIME), () => new TimeStruct(parseTime(layout, text))),
    ),
    mustToDate: fixed([string, string], (layout, text) => new TimeStruct(parseTime(layout, text))),
    unixEpoch: fixed([time], (of) => String(unixSeconds(of))),
    mustDateModify: modify,
    must_date_modify: modify,
  };
}
