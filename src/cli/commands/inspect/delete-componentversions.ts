import { cached } from "../../../base/concurrency.ts";
import { OcmError } from "../../../base/errors.ts";
import { deleteVersions } from "../../../inspect/delete.ts";
import { versionKey } from "../../../model/identity.ts";
import type { VersionId } from "../../../model/types.ts";
import { parseComponent, splitComponentReference } from "../../../repository/reference.ts";
import { selectIds } from "../../../repository/select.ts";
import type { Repository } from "../../../repository/types.ts";
import { defineCommand, type Flags, type Invocation } from "../../command.ts";
import { outputFlag, pickFlags, repoFlags } from "../../flags.ts";
import { isDataMode, printItems } from "../../output.ts";

const deleteFlags = {
  ...repoFlags,
  constraints: pickFlags.constraints,
  all: { type: "boolean", help: "let a reference without a version stand for all versions" },
  force: { type: "boolean", short: "f", help: "delete also what other versions refer to" },
  "dry-run": { type: "boolean", help: "print what would be deleted, and change nothing" },
  output: outputFlag(),
} as const satisfies Flags;

/** The repository is always the one that was named: nothing is deleted by way of a resolver. */
async function chosen({ args, flags, client }: Invocation<typeof deleteFlags>): Promise<Map<Repository, VersionId[]>> {
  const { repo, constraints, all } = flags;
  const byRepository = new Map<Repository, VersionId[]>();
  for (const arg of args) {
    const { repository, component, version } =
      repo === undefined ? splitComponentReference(arg) : { repository: repo, ...parseComponent(arg) };
    if (version === undefined && !all && constraints.length === 0)
      throw new OcmError("usage", `${arg} does not name one version in a repository`, {
        details: { try: "REPOSITORY//COMPONENT:VERSION, or choose several with --constraints or --all" },
      });
    const names =
      component === undefined ? [] : [version === undefined ? component : versionKey({ name: component, version })];
    for (const id of await selectIds(client, names, {
      repo: repository,
      constraints,
      open: { write: !flags["dry-run"] },
    }))
      cached(byRepository, id.repositories[0]!, () => []).push(id);
  }
  return byRepository;
}

export const command = defineCommand({
  summary: "Delete component versions from an archive or a registry",
  description:
    "It refuses while another version that it can find in the same repository refers to one of them. An archive " +
    "gives the space back at once, a registry at its garbage collection. Referenced versions, and images that " +
    "have their own address in a registry, stay.",
  usage: "REPOSITORY//COMPONENT:VERSION...",
  arity: [1, Infinity],
  examples: [
    "ocm delete cv ./ctf//acme.org/app:1.0.0",
    "ocm delete cv --dry-run --constraints '<2' registry.example.com/ocm//acme.org/app",
  ],
  flags: deleteFlags,
  async run(invocation) {
    const { flags, client, terminal } = invocation;
    const { force, output, "dry-run": dryRun = false } = flags;
    const groups = await chosen(invocation);
    if (groups.size === 0) terminal.note("no version matches");
    // A refusal in one repository must come before a deletion in another.
    if (groups.size > 1 && !dryRun)
      for (const [repository, ids] of groups) await deleteVersions(client, repository, ids, { force, dryRun: true });
    const items = [];
    for (const [repository, ids] of groups) {
      for (const { referencedBy, ...id } of await deleteVersions(client, repository, ids, { force, dryRun })) {
        items.push({
          componentVersion: versionKey(id),
          repository: repository.location,
          deleted: !dryRun,
          referencedBy,
        });
        if (!isDataMode(output))
          terminal.print(`${dryRun ? "would delete" : "deleted"} ${versionKey(id)} from ${repository.location}`);
        if (referencedBy.length > 0)
          terminal.note(`Warning: without ${versionKey(id)}, these are incomplete: ${referencedBy.join(", ")}`);
      }
    }
    if (isDataMode(output)) printItems(terminal, output, items);
  },
});
