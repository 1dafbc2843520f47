import { OcmError } from "../../../base/errors.ts";
import { cleanCache } from "../../../oci/registry/cache.ts";
import { defineCommand } from "../../command.ts";
import { megabytesOf, requireCacheFolder } from "./cache.ts";

const SECONDS: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400 };

/** An age such as `30d`, or a date. */
function timeFrom(text: string): Date {
  const [, amount, unit = ""] = /^(\d+)([smhdMy])$/.exec(text) ?? [];
  const time = /^\d{4}-\d\d-\d\d/.test(text) ? new Date(text) : new Date(amount === undefined ? NaN : Date.now());
  if (unit === "M" || unit === "y") time.setMonth(time.getMonth() - Number(amount) * (unit === "y" ? 12 : 1));
  else if (unit) time.setTime(time.getTime() - Number(amount) * SECONDS[unit]! * 1000);
  if (!Number.isNaN(time.getTime())) return time;
  throw new OcmError("usage", `--before takes an age or a date, not ${JSON.stringify(text)}`, {
    details: { try: "a number with one of s, m, h, d, M or y, such as 30d; or 2025-01-31T12:00:00Z" },
  });
}

export const command = defineCommand({
  summary: "Remove blobs from the cache",
  usage: "",
  arity: [0, 0],
  examples: ["ocm clean cache", "ocm clean cache --before 30d --dry-run"],
  flags: {
    before: {
      type: "string",
      short: "b",
      value: "AGE",
      help: "only blobs unused for this long (s m h d M y), or since a date",
    },
    "dry-run": { type: "boolean", short: "s", help: "only show how much would be removed" },
  },
  async run({ flags, client, terminal }) {
    const before = flags.before === undefined ? undefined : timeFrom(flags.before);
    const dryRun = flags["dry-run"];
    const { removed, kept } = await cleanCache(requireCacheFolder(client.settings), { before, dryRun });
    const all = [...removed, ...kept];
    const amount = before
      ? `${removed.length}/${all.length} entries [${megabytesOf(removed)}/${megabytesOf(all)} MB]`
      : `${removed.length} entries [${megabytesOf(removed)} MB]`;
    terminal.print(`${dryRun ? "Would remove" : "Successfully deleted"} ${amount}`);
  },
});
