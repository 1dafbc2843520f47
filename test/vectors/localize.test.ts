import { parseYaml, parseYamlDocuments } from "../../src/base/yaml.ts";
import { readEntries } from "../../src/localize/file-system.ts";
import { configure, instantiate, localize, localizeMappings } from "../../src/localize/index.ts";
import { build } from "../localize/component.ts";
import { testVectors } from "../support/vectors.ts";

const functions = { localize, localizeMappings, configure };

testVectors("localize", async (vector) => {
  const { mappings, rules, files = {}, ...options } = vector.args;
  const template = Object.fromEntries(Object.entries(files).map(([path, text]) => [`template/${path}`, text]));
  // A failure to build is not the error that a vector asks for.
  const { client, version } = await build(parseYaml(vector.constructor, "constructor").components, template).catch(
    (cause) => {
      throw new Error("cannot build the component", { cause });
    },
  );
  if (vector.function !== "instantiate") return functions[vector.function](client, version, mappings, options);
  const entries = await readEntries(await instantiate(client, version, rules, options));
  return Object.fromEntries(
    entries
      .filter(({ data }) => data)
      .map(({ path, data }) => [path, parseYamlDocuments(Buffer.from(data).toString(), path)]),
  );
});
