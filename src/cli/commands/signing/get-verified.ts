import { OcmError } from "../../../base/errors.ts";
import { compareText } from "../../../base/json.ts";
import { compareVersions } from "../../../base/semver.ts";
import { encodeDescriptor } from "../../../model/codec.ts";
import { findVerified, readVerified, verifiedFile } from "../../../signing/verified.ts";
import { defineCommand } from "../../command.ts";
import { outputFlags } from "../../flags.ts";
import { printListing } from "../../output.ts";

export const command = defineCommand({
  summary: "List the component versions that were verified",
  description: 'Shows the record that "ocm verify componentversions --remember-verified" keeps.',
  usage: "[COMPONENT[:VERSION]...]",
  arity: [0, Infinity],
  examples: ["ocm get verified -o wide", "ocm get verified --verified store.yaml -o yaml acme.org/app:1.0.0"],
  flags: {
    verified: { type: "string", value: "FILE", help: "the record to read; by default ~/.ocm/verified" },
    ...outputFlags(["wide"]),
  },
  async run({ args, flags, client, terminal }) {
    const record = await readVerified(verifiedFile(flags.verified, client.settings));
    const all = Object.keys(record.entries);
    const named = args.flatMap((arg) => {
      const keys = all.filter((key) => key === arg || key.startsWith(`${arg}:`));
      if (keys.length > 0) return keys;
      throw new OcmError("not-found", `${record.file} does not list ${arg}`);
    });
    const rows = [...new Set(args.length > 0 ? named : all)]
      .flatMap((key) => findVerified(record, key) ?? [])
      .sort(
        ({ descriptor: a }, { descriptor: b }) => compareText(a.name, b.name) || compareVersions(a.version, b.version),
      );
    printListing(terminal, flags, {
      rows,
      columns: { COMPONENT: (row) => row.descriptor.name, VERSION: (row) => row.descriptor.version },
      wide: { SIGNATURES: (row) => row.signatures.join(", ") },
      item: ({ descriptor, signatures }) => ({
        descriptor: encodeDescriptor(descriptor),
        signatures: signatures.length > 0 ? signatures : undefined,
      }),
    });
  },
});
