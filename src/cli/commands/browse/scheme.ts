import { SCHEMES } from "../../../model/codec.ts";
import type { Flag } from "../../command.ts";

/** `-S`, whose value is a `Scheme`. */
export function schemeFlag(help: string): Flag & { type: "string" } {
  return { type: "string", short: "S", value: "SCHEME", choices: SCHEMES, help };
}
