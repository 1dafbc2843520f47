import { uninstallController, uninstallManifests } from "../../../controller/install/uninstall.ts";
import { defineCommand } from "../../command.ts";
import { carryOut, overridesOf, printManifests, sharedFlags } from "./shared.ts";

export const command = defineCommand({
  summary: "Remove the Kubernetes controllers",
  description:
    "Deletes the controller and its registry, and takes the controller's finalizer off every Snapshot. " +
    "The namespace, the CRDs and your objects stay, and so does what Flux has deployed.",
  usage: "",
  arity: [0, 1],
  examples: ["ocm controller uninstall", "ocm controller uninstall --uninstall-prerequisites --delete-crds"],
  flags: {
    "delete-crds": {
      type: "boolean",
      help: "also delete the CRDs and all their objects; Flux then removes what FluxDeployers have deployed",
    },
    "uninstall-prerequisites": { type: "boolean", short: "p", help: "also delete the generated certificate" },
    ...sharedFlags,
  },
  run(call) {
    const { flags, terminal } = call;
    const removal = {
      overrides: overridesOf(call),
      prerequisites: flags["uninstall-prerequisites"] ?? false,
      crds: flags["delete-crds"] ?? false,
    };
    return carryOut(call, {
      dry: async () => printManifests(terminal, await uninstallManifests(flags.namespace, removal)),
      async real(target) {
        await uninstallController({ ...target, ...removal });
        terminal.print(`the controller is uninstalled${removal.crds ? "" : "; the CRDs and your objects stay"}`);
      },
    });
  },
});
