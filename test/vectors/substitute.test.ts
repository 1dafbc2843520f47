import { expect } from "vitest";
import { parseYamlDocuments } from "../../src/base/yaml.ts";
import { substituteMappingsForData } from "../../src/localize/substitute.ts";
import { testVectors } from "../support/vectors.ts";

testVectors("substitute", ({ data, mappings, keeps = [], format }) => {
  const output = substituteMappingsForData(mappings, data);
  for (const text of keeps) expect(output).toContain(text);
  return format === "json" ? [JSON.parse(output)] : parseYamlDocuments(output, "the output");
});
