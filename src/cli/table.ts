import type { CommandEntry } from "./command.ts";
import { commands as browse } from "./commands/browse/index.ts";
import { commands as construct } from "./commands/construct/index.ts";
import { commands as controller } from "./commands/controller/index.ts";
import { commands as download } from "./commands/download/index.ts";
import { commands as inspect } from "./commands/inspect/index.ts";
import { commands as install } from "./commands/install/index.ts";
import { commands as oci } from "./commands/oci/index.ts";
import { commands as plugin } from "./commands/plugin/index.ts";
import { commands as render } from "./commands/render/index.ts";
import { commands as settings } from "./commands/settings/index.ts";
import { commands as signing } from "./commands/signing/index.ts";
import { commands as transfer } from "./commands/transfer/index.ts";

/** Every built-in command. A row loads its code only when it is chosen. */
export const COMMANDS: readonly CommandEntry[] = [
  ...construct,
  ...browse,
  ...inspect,
  ...transfer,
  ...download,
  ...signing,
  ...render,
  ...oci,
  ...plugin,
  ...controller,
  ...install,
  ...settings,
];
