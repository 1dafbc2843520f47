import { parseOciReference } from "../../src/oci/reference.ts";
import { parseComponent, parseComponentReference, parseRepositoryReference } from "../../src/repository/reference.ts";
import { testVectors } from "../support/vectors.ts";

const parsers = {
  ocm: parseComponentReference,
  "ocm-repo": parseRepositoryReference,
  "ocm-component": parseComponent,
  oci: parseOciReference,
};

testVectors("references", ({ kind, input }) => parsers[kind](input));
