import type { CommandEntry } from "../../command.ts";

export const commands: CommandEntry[] = [
  { verb: "sign", kind: "componentversions", load: () => import("./sign-componentversions.ts") },
  { verb: "verify", kind: "componentversions", load: () => import("./verify-componentversions.ts") },
  { verb: "hash", kind: "componentversions", load: () => import("./hash-componentversions.ts") },
  { verb: "sign", kind: "hash", load: () => import("./sign-hash.ts") },
  { verb: "create", kind: "rsakeypair", load: () => import("./create-rsakeypair.ts") },
  { verb: "get", kind: "verified", load: () => import("./get-verified.ts") },
  { verb: "add", kind: "routingslips", load: () => import("./add-routingslips.ts") },
  { verb: "get", kind: "routingslips", load: () => import("./get-routingslips.ts") },
];
