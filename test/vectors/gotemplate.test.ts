import { renderGoTemplate } from "../../src/template/go/index.ts";
import { testVectors } from "../support/vectors.ts";

testVectors("gotemplate", ({ template, values }) => renderGoTemplate(template, values, { file: "template" }));
