import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { openArtifact } from "../../../access/index.ts";
import { OcmError } from "../../../base/errors.ts";
import type { JsonObject } from "../../../base/json.ts";
import type { InputContext, InputType } from "../../../repository/types.ts";
import type { Input } from "../schema.ts";

/** An input that stores what the access with the same fields yields. */
function byAccess(type: string, adapt?: (input: JsonObject, context: InputContext) => JsonObject): InputType {
  return (input, context) => openArtifact(context.client, { ...(adapt?.(input, context) ?? input), type });
}

function mavenAccess({ path, ...input }: JsonObject, { folder }: InputContext): JsonObject {
  if (!path === !input.repoUrl) throw new OcmError("invalid", "a maven input needs either repoUrl or path");
  return typeof path === "string" ? { ...input, repoUrl: pathToFileURL(resolve(folder, path)).href } : input;
}

function ocmAccess(input: JsonObject, { folder }: InputContext): JsonObject {
  const { ocmRepository } = input as Input<"ocm">;
  if (typeof ocmRepository?.filePath !== "string") return input;
  return {
    ...input,
    ocmRepository: { ...(ocmRepository as JsonObject), filePath: resolve(folder, ocmRepository.filePath) },
  };
}

/** The inputs that fetch their content from elsewhere. Each is loaded on use. */
export const remoteInputs: Record<string, InputType> = {
  wget: byAccess("wget"),
  git: byAccess("git"),
  // The Go tools record no name for a package that came as an input.
  npm: async (input, context) => ({ ...(await byAccess("npm")(input, context)), hint: undefined }),
  maven: byAccess("maven", mavenAccess),
  ocm: byAccess("ocm", ocmAccess),
  docker: async (input, context) => (await import("./docker.ts")).dockerInput(input as Input<"docker">, context),
  dockermulti: async (input, context) =>
    (await import("./docker.ts")).dockerMultiInput(input as Input<"dockermulti">, context),
};
