import { evaluateSpiff } from "../../src/template/spiff/index.ts";
import { testVectors } from "../support/vectors.ts";

testVectors("spiff", ({ template, values, stubs, documents }) => {
  const results = evaluateSpiff(template, {
    file: "template.yaml",
    bindings: { values },
    stubs: stubs?.map((text, index) => ({ text, file: `stub-${index}.yaml` })),
    plainYaml: stubs === undefined,
  });
  return documents ? results : results[0];
});
