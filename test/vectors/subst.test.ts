import { renderSubst } from "../../src/template/subst/index.ts";
import { testVectors } from "../support/vectors.ts";

testVectors("subst", ({ template, values }) => renderSubst(template, values, { file: "template" }));
