import { messageOf, OcmError } from "../../../base/errors.ts";
import { compareText } from "../../../base/json.ts";
import { versionKey } from "../../../model/identity.ts";
import type { ComponentDescriptor } from "../../../model/types.ts";
import type { Client } from "../../../repository/types.ts";
import { trustFor } from "../../../signing/keyring.ts";
import { byName, canonicalName } from "../../../signing/names.ts";
import {
  checkSlipChain,
  type RoutingSlips,
  routingSlipsOf,
  type SlipEntry,
  verifyRoutingSlip,
} from "../../../signing/routing-slip.ts";
import { defineCommand } from "../../command.ts";
import { lookupFlags, outputFlags, pickFlags, repoFlags, versionsFrom } from "../../flags.ts";
import { type Columns, isDataMode, printListing } from "../../output.ts";
import { keyFlags, keyringFrom } from "./flags.ts";

/** An entry of a slip, or what is wrong with the slip. */
interface Row {
  descriptor: ComponentDescriptor;
  slip: string;
  entry?: SlipEntry;
  error?: string;
  /** From the plugin that provides the entry's type. */
  description?: string;
}

const COMMENT = /^comment(\/v1)?$/;

const short = (digest: string | undefined): string | undefined => digest?.replace(/^\w+:/, "").slice(0, 8);

async function addPluginDescriptions(client: Client, rows: Row[]): Promise<void> {
  for (const row of rows) {
    const payload = row.entry?.payload;
    if (!payload || COMMENT.test(payload.type)) continue;
    const { providedType, validateValue } = await import("../../../plugin/values.ts");
    const provided = await providedType(client, "routingslip", payload.type);
    row.description = provided && (await validateValue(client, provided, payload).catch(messageOf));
  }
}

function describe({ entry, error, description }: Row): string {
  if (description) return description;
  if (!entry) return `Error: ${error}`;
  const { type, ...fields } = entry.payload;
  if (COMMENT.test(type) && typeof fields.comment === "string") return `Comment: ${fields.comment}`;
  const all = Object.entries(fields).sort(([a], [b]) => compareText(a, b));
  const shown = all.flatMap(([key, value]) => (typeof value === "object" ? [] : [`${key}: ${value}`])).slice(0, 4);
  return [...shown, ...(shown.length < all.length ? ["..."] : [])].join(", ");
}

/** The first two columns are left out if there are several rows, which all agree in them. */
function columnsFor(rows: Row[], wide: boolean, all: boolean): Columns<Row> {
  const differ = (cell: (row: Row) => unknown): boolean => new Set(rows.map(cell)).size > 1;
  const showVersion = all || rows.length < 2 || differ((row) => row.descriptor);
  return {
    ...(showVersion && { "COMPONENT-VERSION": (row) => versionKey(row.descriptor) }),
    ...((showVersion || differ((row) => row.slip)) && { NAME: (row) => row.slip }),
    TYPE: ({ entry }) => entry?.payload.type,
    ...(wide && { DIGEST: ({ entry }) => short(entry?.digest), PARENT: ({ entry }) => short(entry?.parent) }),
    TIMESTAMP: ({ entry }) => entry?.timestamp,
    ...(wide && { LINKS: ({ entry }) => entry?.links?.map((link) => `${link.name}@${short(link.digest)}`).join(",") }),
    DESCRIPTION: describe,
  };
}

async function rowsOf(
  descriptor: ComponentDescriptor,
  names: string[],
  check: (slips: RoutingSlips, name: string) => Promise<void>,
): Promise<Row[]> {
  const slips = routingSlipsOf(descriptor);
  const rows: Row[] = [];
  for (const slip of names.length > 0 ? names.map(canonicalName) : Object.keys(slips).sort(compareText)) {
    await check(slips, slip).catch((error: unknown) => rows.push({ descriptor, slip, error: messageOf(error) }));
    for (const entry of byName(slips, slip) ?? []) rows.push({ descriptor, slip, entry });
  }
  return rows;
}

export const command = defineCommand({
  summary: "List the entries of routing slips",
  description:
    "Checks that each entry fits its digest, and with --verify that each slip is signed with the key of its name.",
  usage: "REFERENCE [SLIP...]",
  arity: [1, Infinity],
  examples: ["ocm get routingslips -k acme.org=acme.pub --verify --fail-on-error ./ctf//acme.org/app:1.0.0"],
  flags: {
    verify: { type: "boolean", short: "v", help: "check the signatures too" },
    "fail-on-error": { type: "boolean", help: "fail if a slip is missing or does not hold" },
    "all-columns": { type: "boolean", help: "show version and slip even if they are the same in all rows" },
    ...keyFlags,
    ...outputFlags(["wide"]),
    ...repoFlags,
    ...pickFlags,
    ...lookupFlags,
  },
  async run({ args: [reference = "", ...names], flags, client, terminal }) {
    const keyring = keyringFrom(client, flags, names[0]);
    if (!flags.verify && flags["public-key"].length > 0)
      terminal.note("Warning: no signature is checked without --verify");
    const check = async (slips: RoutingSlips, name: string): Promise<void> =>
      flags.verify
        ? verifyRoutingSlip(client, slips, name, await trustFor(keyring, [name]))
        : checkSlipChain(slips, name);
    const versions = await versionsFrom(client, [reference], flags);
    const rows = (await Promise.all(versions.map(({ descriptor }) => rowsOf(descriptor, names, check)))).flat();
    if (!isDataMode(flags.output)) await addPluginDescriptions(client, rows);
    const all = Boolean(flags["all-columns"]) || isDataMode(flags.output) || flags.sort.length > 0;
    printListing(terminal, flags, {
      rows,
      columns: columnsFor(rows, flags.output === "wide", all),
      item: ({ descriptor: { name, version }, slip, entry, error }) => ({
        component: name,
        version,
        error,
        routingSlip: slip,
        entry,
      }),
    });
    const failed = rows.find((row) => row.error !== undefined);
    if (failed && flags["fail-on-error"])
      throw new OcmError(
        "signature",
        `routing slip ${failed.slip} of ${versionKey(failed.descriptor)}: ${failed.error}`,
      );
  },
});
