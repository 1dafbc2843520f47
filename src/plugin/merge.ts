import * as v from "valibot";
import { bytesContent } from "../base/content.ts";
import { OcmError } from "../base/errors.ts";
import { stringifyJson } from "../base/json.ts";
import type { MergeAlgorithm } from "../repository/types.ts";
import { askPlugin, type Caller, jsonArgument } from "./call.ts";
import { anyJson, type Plugin, text } from "./descriptor.ts";

const outcome = v.object({ modified: v.nullish(v.boolean()), value: anyJson, message: text });

export function mergeAlgorithmsOf(caller: Caller, plugin: Plugin): [string, MergeAlgorithm][] {
  return plugin.descriptor.valueMergeHandlers.map(({ name }) => [
    name,
    async (local, inbound, config) => {
      const args = config == null ? [name] : [name, jsonArgument(config)];
      const input = bytesContent(stringifyJson({ local, inbound })).open();
      const { modified, value, message } = await askPlugin(
        caller,
        plugin,
        { operation: "valuemergehandler execute", args, input },
        outcome,
      );
      // Going on with the inbound value would lose the target's.
      if ((message && value == null) || (modified !== false && value === undefined))
        throw new OcmError(
          "failed",
          `plugin ${plugin.name} could not merge the values: ${message || "its answer has no value"}`,
        );
      return modified ? (value ?? null) : inbound;
    },
  ]);
}
