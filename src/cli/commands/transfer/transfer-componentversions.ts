import { OcmError } from "../../../base/errors.ts";
import { writeFileAtomic } from "../../../base/files.ts";
import { compareText, stringifyJson } from "../../../base/json.ts";
import { selectIds } from "../../../repository/select.ts";
import { withConfiguredDefaults } from "../../../transfer/options.ts";
import { defineCommand } from "../../command.ts";
import { pickFlags, repoFlags } from "../../flags.ts";
import { copyFlags, deepFlags } from "./flags.ts";
import { copyOptions, deepOptions, transfer } from "./shared.ts";

export const command = defineCommand({
  summary: "copy component versions to a registry or archive",
  description:
    "Local blobs always travel; other content only if a --copy option asks for it. Nothing that the target has is " +
    "fetched, and a version becomes visible only when all of it is there. An interrupted transfer continues when it is run again.",
  usage: "REFERENCE... TARGET",
  arity: [1, Infinity],
  examples: [
    "ocm transfer cv --recursive --copy-resources ghcr.io/acme//acme.org/shop:1.0.0 shop.tgz",
    "ocm transfer cv -r -V --since shop.tgz ghcr.io/acme//acme.org/shop:1.1.0 update.tgz",
    "ocm transfer cv --dry-run --latest --repo ./ctf acme.org/shop registry.example.com/ocm",
  ],
  flags: {
    ...repoFlags,
    ...pickFlags,
    ...copyFlags,
    ...deepFlags,
    "bom-file": { type: "string", short: "B", value: "FILE", help: "write the list of all versions there, on success" },
    "disable-uploads": { type: "boolean", help: "keep images as local blobs, also in a registry" },
  },
  async run(invocation) {
    const { client, args, flags } = invocation;
    if (flags["disable-uploads"] && flags.uploader.length > 0)
      throw new OcmError("usage", "give either --uploader or --disable-uploads, not both");
    const given = {
      ...(await copyOptions(client, flags)),
      ...(await deepOptions(client, flags)),
      disableUploads: flags["disable-uploads"],
    };
    const { repo, constraints, latest } = flags;
    const roots = await selectIds(client, args.slice(0, -1), { repo, constraints, latest, lookups: given.lookups });
    const { code, report } = await transfer(
      invocation,
      roots,
      args.at(-1)!,
      withConfiguredDefaults(client.settings, given),
    );
    if (report && code === 0 && flags["bom-file"] !== undefined) {
      const componentVersions = report.versions
        .map(({ component, version }) => ({ component, version }))
        .sort((a, b) => compareText(a.component, b.component) || compareText(a.version, b.version));
      await writeFileAtomic(flags["bom-file"], `${stringifyJson({ componentVersions }, { indent: 2 })}\n`);
    }
    return code;
  },
});
