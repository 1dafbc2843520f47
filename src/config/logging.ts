import * as v from "valibot";
import { OcmError } from "../base/errors.ts";
import { getOwn, type Json } from "../base/json.ts";
import type { LogRecord } from "../base/log.ts";
import { parseWith } from "../base/schema.ts";
import { valueFromArgument } from "./arguments.ts";
import { entriesOf, type Settings } from "./settings.ts";

/** A level's place in this list is its number. */
const LEVELS = ["none", "error", "warn", "info", "debug", "trace"];

type Condition =
  | { tag: string }
  | { realm: string }
  | { realmprefix: string }
  | { attribute: { name: string; value: string | number | boolean } }
  | { and: Condition[] }
  | { or: Condition[] }
  | { not: Condition };

/** All logging settings, joined. The last rule that matches a record sets its level. */
export interface LogConfig {
  defaultLevel: string;
  rules: { rule: { level: string; conditions: Condition[] } }[];
  json: boolean;
}

const level = v.pipe(v.union([v.string(), v.number()]), v.transform(String));
const condition: v.GenericSchema<Condition> = v.lazy(() =>
  v.union(
    [
      v.object({ tag: v.string() }),
      v.object({ realm: v.string() }),
      v.object({ realmprefix: v.string() }),
      v.object({ attribute: v.object({ name: v.string(), value: v.union([v.string(), v.number(), v.boolean()]) }) }),
      v.object({ and: v.array(condition) }),
      v.object({ or: v.array(condition) }),
      v.object({ not: condition }),
    ],
    "must be one of tag, realm, realmprefix, attribute, and, or, not",
  ),
);
const rulesSchema = v.object({
  defaultLevel: v.nullish(level),
  rules: v.nullish(v.array(v.object({ rule: v.object({ level, conditions: v.nullish(v.array(condition), []) }) })), []),
});
const optionsSchema = v.object({
  logLevel: v.nullish(level),
  logConfig: v.nullish(v.string()),
  logKeys: v.nullish(v.array(v.string()), []),
  json: v.nullish(v.boolean()),
});

function rankOf(name: string): number {
  const rank = /^\d+$/.test(name) ? Number(name) : LEVELS.indexOf(name.toLowerCase());
  if (rank >= 0) return rank;
  throw new OcmError("usage", `unknown log level "${name}"`, { details: { try: `one of ${LEVELS.join(", ")}` } });
}

/** `TAG,/REALM,/+REALM[=LEVEL]` */
function ruleForKeys(text: string): LogConfig["rules"][number] {
  const [keys = "", name = "info"] = text.split(/=(.*)/s);
  const conditions = keys.split(",").map((word): Condition => {
    const key = word.trim();
    if (key.startsWith("/+")) return { realmprefix: key.slice(2) };
    return key.startsWith("/") ? { realm: key.slice(1) } : { tag: key };
  });
  return { rule: { level: name, conditions } };
}

/** Joins the logging entries and the `--log…` options. */
export async function logConfigOf(settings: Settings): Promise<LogConfig> {
  const config: LogConfig = { defaultLevel: "warn", rules: [], json: false };
  const add = (value: Json | undefined, origin: string): void => {
    const { defaultLevel, rules } = parseWith(rulesSchema, value ?? {}, origin);
    config.defaultLevel = defaultLevel || config.defaultLevel;
    config.rules.push(...rules);
  };
  for (const { kind, value, origin } of entriesOf(settings, "logging", "cli.ocm")) {
    if (kind === "logging") {
      add(value.settings, origin);
      continue;
    }
    const { logLevel, logConfig, logKeys, json } = parseWith(optionsSchema, value.logging ?? {}, origin);
    if (value.verbose) config.defaultLevel = "info";
    if (logConfig) add(await valueFromArgument(logConfig, "--logconfig"), "--logconfig");
    config.rules.push(...logKeys.map(ruleForKeys));
    config.defaultLevel = logLevel || config.defaultLevel;
    config.json = json ?? config.json;
  }
  return config;
}

function holds(test: Condition, record: LogRecord): boolean {
  if ("tag" in test) return record.tags?.includes(test.tag) ?? false;
  if ("realm" in test) return record.realm === test.realm;
  if ("realmprefix" in test) return `${record.realm}/`.startsWith(`${test.realmprefix}/`);
  if ("attribute" in test) return String(getOwn(record.fields, test.attribute.name)) === String(test.attribute.value);
  if ("and" in test) return test.and.every((part) => holds(part, record));
  if ("or" in test) return test.or.some((part) => holds(part, record));
  return !holds(test.not, record);
}

/** Decides which records are shown. */
export function logFilter(config: LogConfig): (record: LogRecord) => boolean {
  const fallback = rankOf(config.defaultLevel);
  const rules = config.rules.map(({ rule }) => ({ conditions: rule.conditions, rank: rankOf(rule.level) }));
  return (record) => {
    const rule = rules.findLast(({ conditions }) => conditions.every((part) => holds(part, record)));
    return LEVELS.indexOf(record.level) <= (rule?.rank ?? fallback);
  };
}
