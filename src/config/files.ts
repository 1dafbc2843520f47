import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Json } from "../base/json.ts";
import { readTextFile } from "../base/text.ts";
import { type Path, readYamlDocuments } from "../base/yaml.ts";
import type { Document } from "./apply.ts";
import { expandHome } from "../base/links.ts";
import { type Settings } from "./settings.ts";
import { TYPE_SUFFIX } from "./types.ts";

const TEXT_MAPS: readonly unknown[] = ["identity", "properties", "credentials"];
const TEXT_FIELDS: readonly unknown[] = [
  "subPath",
  "filePath",
  "alias",
  "repoName",
  "credentialsName",
  "namespace",
  "path",
];

/** A password of `0123` or `no` is that text. */
function isText(path: Path): boolean {
  return TEXT_MAPS.includes(path.at(-2)) || TEXT_FIELDS.includes(path.at(-1));
}

async function documentsIn(text: string, file: string, env?: Settings["env"]): Promise<Document[]> {
  if (/\(\(|<<[a-z]+"?:/.test(text)) {
    const { evaluateSpiff } = await import("../template/spiff/index.ts");
    const values = evaluateSpiff(text, { file, access: env && { files: true, commands: true, env } });
    return values.filter((value) => value !== null).map((value) => ({ value, locate: () => file }));
  }
  return readYamlDocuments(text, file, { yaml11: true, keepText: isText })
    .filter(({ value }) => value !== null)
    .map((document) => ({ value: document.value, locate: (path) => `${file}:${document.lineOf(path)}` }));
}

/** The objects in a configuration text, for `settingsFrom`. As a spiff template, it has no access to this machine. */
export async function parseConfig(text: string, what: string): Promise<Json[]> {
  return (await documentsIn(text, what)).map(({ value }) => value);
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
    else documents.push(...(await documentsIn(await readTextFile(file), file, env)));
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
    locate: () => "the default configuration",
  }));
}
