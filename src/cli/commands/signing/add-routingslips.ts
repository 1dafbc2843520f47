import { OcmError } from "../../../base/errors.ts";
import { isObject, type JsonObject } from "../../../base/json.ts";
import { versionKey } from "../../../model/identity.ts";
import type { Client } from "../../../repository/types.ts";
import { privateKeyFor, trustFor } from "../../../signing/keyring.ts";
import { addRoutingSlipEntry, type SlipEntry } from "../../../signing/routing-slip.ts";
import { configuredSigstore } from "../../../signing/sigstore/settings.ts";
import { defineCommand, type GivenFlags } from "../../command.ts";
import { lookupFlags, repoFlags, valueFromArgument, versionsFrom } from "../../flags.ts";
import { pluginFlagsFor } from "../plugin/host.ts";
import { algorithmFlags, keyFlags, keyringFrom } from "./flags.ts";

async function payloadFrom(type: string, flags: { comment?: string; entry?: string }): Promise<SlipEntry["payload"]> {
  const given = flags.entry === undefined ? {} : await valueFromArgument(flags.entry, "--entry");
  if (!isObject(given)) throw new OcmError("usage", "--entry must be a YAML map, such as {result: passed}");
  if (!type || (given.type ?? type) !== type)
    throw new OcmError("usage", `the type of the entry must be "${type}" throughout`);
  const payload: JsonObject = { ...given, comment: flags.comment ?? given.comment };
  if (/^comment(\/v1)?$/.test(type) && (typeof payload.comment !== "string" || payload.comment === ""))
    throw new OcmError("usage", "an entry of the type comment needs --comment TEXT");
  return { ...payload, type };
}

/** A type that a plugin provides is composed from its options, and validated. */
async function entryFrom(
  client: Client,
  type: string,
  flags: { comment?: string; entry?: string },
  pluginFlags: GivenFlags,
): Promise<SlipEntry["payload"]> {
  const payload = await payloadFrom(type, flags);
  const given = Object.keys(pluginFlags);
  if (given.length === 0 && /^comment(\/v1)?$/.test(type)) return payload;
  const { composeFromFlags } = await import("../plugin/options.ts");
  const composed = await composeFromFlags(client, "routingslip", payload, { ...flags, ...pluginFlags }, given);
  if (!composed && given.length > 0)
    throw new OcmError("usage", `--${given[0]} does not apply to the entry type ${type}`);
  return composed ?? payload;
}

export const command = defineCommand({
  summary: "Add a signed entry to a routing slip",
  description: `A routing slip is a chain of signed notes on what happened to a version. It lives in an unsigned \
label, so the version's own signatures stay valid.

The entry is signed with the private key that has the slip's name. TYPE is comment, a type that a plugin provides, or \
any name of your own with its fields in --entry.`,
  usage: "REFERENCE SLIP TYPE",
  arity: [3, 3],
  examples: [
    'ocm add routingslips -K acme.priv ./ctf//acme.org/app:1.0.0 acme.org comment --comment "tested"',
    "ocm add routingslips -K qa.priv ./ctf//acme.org/app:1.0.0 qa.acme.org scan --entry '{findings: 0}' --links all",
  ],
  flags: {
    comment: { type: "string", value: "TEXT", help: "the text of a comment" },
    entry: { type: "string", value: "YAML", help: "the fields of the entry, or @FILE" },
    digest: { type: "string", value: "DIGEST", help: "the entry to follow; by default the last leaf" },
    links: { type: "list", value: "SLIP[@DIGEST]", help: "entries of other slips to point at, or all" },
    ...algorithmFlags,
    ...keyFlags,
    ...repoFlags,
    ...lookupFlags,
  },
  pluginFlags: pluginFlagsFor("routingslip"),
  async run({ args: [reference = "", name = "", type = ""], flags, pluginFlags, client, terminal }) {
    const keyring = keyringFrom(client, flags, name);
    const options = {
      name,
      payload: await entryFrom(client, type, flags, pluginFlags),
      parent: flags.digest,
      links: flags.links,
      algorithm: flags.algorithm,
      privateKey: await privateKeyFor(keyring, name),
      trust: await trustFor(keyring, [name]),
      sigstore: configuredSigstore(client.settings),
    };
    const [version, ...others] = await versionsFrom(client, [reference], flags, { write: true });
    if (!version || others.length > 0)
      throw new OcmError("usage", `${reference} must name exactly one component version`);
    const { digest } = await addRoutingSlipEntry(client, version, options);
    terminal.print(`added ${digest} to the routing slip ${name} of ${versionKey(version.descriptor)}`);
  },
});
