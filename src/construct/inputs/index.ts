import { getOwn } from "../../base/json.ts";
import type { Client, Extensions, InputContext, InputType } from "../../repository/types.ts";
import { remoteInputs } from "./remote/index.ts";
import { inputKindOf } from "./schema.ts";

/** A built-in input may rely on its fields, since `checkInput` has seen them. */
function onUse(load: () => Promise<(input: never, context: InputContext) => ReturnType<InputType>>): InputType {
  return async (input, context) => (await load())(input as never, context);
}

const INPUTS: Readonly<Record<string, InputType>> = {
  file: onUse(async () => (await import("./blob.ts")).fileInput),
  binary: onUse(async () => (await import("./blob.ts")).binaryInput),
  utf8: onUse(async () => (await import("./blob.ts")).utf8Input),
  dir: onUse(async () => (await import("./dir.ts")).dirInput),
  spiff: onUse(async () => (await import("./spiff.ts")).spiffInput),
  helm: onUse(async () => (await import("./helm.ts")).helmInput),
  ociArtifact: onUse(async () => (await import("./oci-artifact.ts")).ociArtifactInput),
  ...remoteInputs,
};

export function extensionInput({ inputs }: Extensions, type: string): InputType | undefined {
  return getOwn(inputs, type) ?? getOwn(inputs, type.replace(/\/v1$/, ""));
}

/** The function for an input type: the caller's own, else a built-in one, else a plugin's. */
export async function findInput(client: Client, type: string): Promise<InputType | undefined> {
  return (
    extensionInput(client.extensions, type) ??
    getOwn(INPUTS, inputKindOf(type) ?? "") ??
    extensionInput(await client.plugins(), type)
  );
}
