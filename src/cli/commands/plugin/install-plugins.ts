import { describeError, isAbort, OcmError } from "../../../base/errors.ts";
import { type InstalledPlugin, installPlugin, removePlugin, updatePlugin } from "../../../plugin/install.ts";
import { defineCommand, type Terminal } from "../../command.ts";
import { pickFlags, repoFlags, versionsFrom } from "../../flags.ts";
import { formatData, noteIdleFlag } from "../../output.ts";

/** One failure does not stop the others. */
async function forEachPlugin(
  terminal: Terminal,
  names: string[],
  work: (name: string) => Promise<void>,
): Promise<number> {
  let code = 0;
  for (const name of names) {
    try {
      await work(name);
    } catch (error) {
      if (names.length === 1 || isAbort(error)) throw error;
      terminal.note(`Error: ${describeError(error)}`);
      code = 1;
    }
  }
  return code;
}

export const command = defineCommand({
  summary: "Install, update or remove a plugin",
  description: `Takes the resource of type ocmPlugin whose os and architecture fit this machine, from the highest \
version unless the reference names one. The program is checked against its digest, and then run to learn its name, \
also with --describe. Install only what you trust.

With --update or --remove, the arguments are names of installed plugins.`,
  usage: "REFERENCE [RESOURCE] | NAME...",
  arity: [1, Infinity],
  examples: [
    "ocm install plugins ghcr.io/acme//acme.org/plugins/vault:1.2.0",
    "ocm install plugins --update --constraints 1.x vault",
    "ocm install plugins --remove vault",
  ],
  flags: {
    constraints: pickFlags.constraints,
    describe: { type: "boolean", short: "d", help: "print the plugin's descriptor, and install nothing" },
    force: { type: "boolean", short: "f", help: "replace an installed plugin of the same name" },
    update: { type: "boolean", short: "u", help: "install the highest version from where the plugin came from" },
    remove: { type: "boolean", short: "r", help: "delete the plugin" },
    ...repoFlags,
  },
  async run({ args, flags, client, terminal }) {
    const { constraints, force, describe: describeOnly, update, remove, repo } = flags;
    const report = ({ path, descriptor, written }: InstalledPlugin): void =>
      terminal.print(
        describeOnly
          ? formatData("yaml", written)
          : `installed plugin ${descriptor.pluginName} ${descriptor.pluginVersion} as ${path}`,
      );
    if (remove && (update || describeOnly || constraints.length > 0))
      throw new OcmError("usage", "--remove does not go with --update, --describe or --constraints");
    if (repo && (update || remove)) throw new OcmError("usage", "--repo does not go with --update or --remove");
    if (force && remove) noteIdleFlag(terminal, "force", "--remove never asks");
    if (remove)
      return forEachPlugin(terminal, args, async (name) =>
        terminal.print(`plugin ${await removePlugin(client, name)} removed`),
      );
    if (update)
      return forEachPlugin(terminal, args, async (name) => {
        const updated = await updatePlugin(client, name, { constraints, force, describeOnly });
        return updated ? report(updated) : terminal.print(`plugin ${name} already up-to-date`);
      });

    const [reference = "", resource, extra] = args;
    if (extra !== undefined) throw new OcmError("usage", "give one reference, and at most the name of one resource");
    const [version, other] = await versionsFrom(client, [reference], { repo, constraints, latest: true });
    if (!version) throw new OcmError("not-found", `${reference} has no matching version`);
    if (other) throw new OcmError("usage", `${reference} must name one component`);
    return report(await installPlugin(client, version, { resource, force, describeOnly }));
  },
});
