import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Json } from "../base/json.ts";
import { readTextFile } from "../base/text.ts";
import { parseYamlDocuments } from "../base/yaml.ts";
import type { Document } from "./apply.ts";
import { expandHome, type Settings } from "./settings.ts";
import { TYPE_SUFFIX } from "./types.ts";

/**
 * The documents of a configuration text, which is a spiff template. With `env`, it may read those variables and
 * files, and run commands; without, it can only compute.
 */
export async function parseConfig(text: string, file: string, env?: Settings["env"]): Promise<Json[]> {
  let documents: Json[];
  if (/\(\(|<<[a-z]+"?:/.test(text)) {
    const { evaluateSpiff } = await import("../template/spiff/index.ts");
    documents = evaluateSpiff(text, { file, access: env && { files: true, commands: true, env } });
  } else documents = parseYamlDocuments(text, file);
  return documents.filter((document) => document !== null);
}

/** Reads the given files, else the one in the home folder. Where there is none, Docker's and npm's stand in. */
export async function readConfigFiles(
  files: readonly string[],
  home: string,
  env: Settings["env"],
): Promise<Document[]> {
  const documents: Document[] = [];
  for (const name of files.length > 0 ? files : [""]) {
    const file = name === "" ? fileInHome(home) : expandHome(name, home);
    if (file === undefined || name === "None") documents.push(...defaults(home, env));
    else
      for (const value of await parseConfig(await readTextFile(file), file, env))
        documents.push({ value, origin: file });
  }
  return documents;
}

function fileInHome(home: string): string | undefined {
  return [join(home, ".ocmconfig"), join(home, ".ocm", "ocmconfig"), join(home, ".ocm", "config")].find(existsSync);
}

function defaults(home: string, env: Settings["env"]): Document[] {
  const dockerConfigFile = join(env.DOCKER_CONFIG || join(home, ".docker"), "config.json");
  const npmrcFile = join(home, ".npmrc");
  const repositories = [
    ...(existsSync(dockerConfigFile) ? [{ type: "DockerConfig", dockerConfigFile }] : []),
    ...(existsSync(npmrcFile) ? [{ type: "NPMConfig", npmrcFile }] : []),
  ];
  return repositories.map((repository) => ({
    value: {
      type: `credentials${TYPE_SUFFIX}`,
      repositories: [{ repository: { ...repository, propagateConsumerIdentity: true } }],
    },
    origin: "the default configuration",
  }));
}
