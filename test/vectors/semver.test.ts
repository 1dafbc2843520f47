import { matchingVersions } from "../../src/base/semver.ts";
import { testVectors } from "../support/vectors.ts";

testVectors("semver", ({ versions, constraint }) => matchingVersions(versions, [constraint]));
