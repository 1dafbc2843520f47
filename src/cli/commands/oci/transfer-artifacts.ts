import { describeError } from "../../../base/errors.ts";
import { formatImage, selectImages } from "../../../repository/image-select.ts";
import { transferImages } from "../../../transfer/images.ts";
import { defineCommand } from "../../command.ts";
import { repoFlags } from "../../flags.ts";
import { withProgress } from "../../progress.ts";

export const command = defineCommand({
  summary: "Copy images and other OCI artifacts, keeping their digests",
  description:
    "A repository stands for all its tags. An artifact keeps its tag unless the target names one, and keeps its " +
    "repository's name if the target names none. A target that is a path becomes a transport archive.",
  usage: "[REFERENCE...] TARGET",
  arity: [1, Infinity],
  examples: [
    "ocm transfer artifacts ghcr.io/acme/app:1.0 registry.example.com/app",
    "ocm transfer artifacts -R ghcr.io/acme/app ghcr.io/acme/db registry.example.com/mirror",
    "ocm transfer artifacts ghcr.io/acme/app:1.0 images.tgz",
  ],
  flags: {
    ...repoFlags,
    "repo-name": { type: "boolean", short: "R", help: "add each source repository's name to the target" },
  },
  async run({ args, flags, client, terminal }) {
    const images = await selectImages(client, args.slice(0, -1), flags.repo);
    const copies = await withProgress("copying", (onBytes) =>
      transferImages(client, images, args.at(-1)!, { keepNames: flags["repo-name"], onBytes }),
    );
    for (const { source, target, error } of copies) {
      if (error === undefined) terminal.print(`copied ${formatImage(source)} to ${formatImage(target)}`);
      else terminal.note(`Error: ${formatImage(source)}: ${describeError(error)}`);
    }
    const copied = copies.filter((copy) => copy.error === undefined).length;
    const repositories = new Set(copies.map((copy) => copy.source.repository)).size;
    terminal.print(`copied ${copied} from ${copies.length} artifact(s) and ${repositories} repositories`);
    return copied === copies.length ? 0 : 1;
  },
});
