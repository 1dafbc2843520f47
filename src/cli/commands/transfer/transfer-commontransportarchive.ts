import { selectIds } from "../../../repository/select.ts";
import { defineCommand } from "../../command.ts";
import { copyFlags, deepFlags } from "./flags.ts";
import { archiveReference, copyOptions, deepOptions, transfer } from "./shared.ts";

export const command = defineCommand({
  summary: "copy all versions of a transport archive to a registry or archive",
  usage: "ARCHIVE TARGET",
  arity: [2, 2],
  examples: ["ocm transfer ctf shop.tgz registry.example.com/ocm"],
  flags: { ...copyFlags, ...deepFlags },
  async run(invocation) {
    const { client, args, flags } = invocation;
    const options = { ...(await copyOptions(client, flags)), ...(await deepOptions(client, flags)) };
    const roots = await selectIds(client, [], { repo: archiveReference(args[0]!) });
    return (await transfer(invocation, roots, args[1]!, options)).code;
  },
});
