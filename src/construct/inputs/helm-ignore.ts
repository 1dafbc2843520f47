import { posix } from "node:path";
import { OcmError } from "../../base/errors.ts";
import { compileGlob } from "../glob.ts";

type Rule = (relative: string, isFolder: boolean) => boolean;

function ruleFrom(line: string): Rule {
  if (line.includes("**")) throw new OcmError("invalid", `.helmignore: Helm does not support the ** in "${line}"`);
  const negated = line.startsWith("!");
  const onlyFolders = line.endsWith("/");
  const pattern = line.slice(negated ? 1 : 0, onlyFolders ? -1 : undefined);
  const test = compileGlob(pattern.replace(/^\//, ""));
  const matches: Rule = (relative, isFolder) =>
    (isFolder || !onlyFolders) && test(pattern.includes("/") ? relative : posix.basename(relative));
  // Unlike git, Helm reads `!x` as "leave out all that is not x".
  return (relative, isFolder) => matches(relative, isFolder) !== negated;
}

/** Whether Helm leaves a path out of a chart, given the text of its `.helmignore`. */
export function helmIgnore(text: string): Rule {
  const lines = text.split("\n").map((line) => line.trim());
  const rules = [...lines.filter((line) => line !== "" && !line.startsWith("#")), "templates/.?*"].map(ruleFrom);
  return (relative, isFolder) => rules.some((rule) => rule(relative, isFolder));
}
