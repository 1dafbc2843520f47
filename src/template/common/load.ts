import { createRequire } from "node:module";
import type * as Asn1 from "asn1js";
import type * as Bcrypt from "bcryptjs";
import type * as Re2 from "re2js";

// Evaluation is synchronous, so what only a few functions need is loaded with `require`, not `import()`.
const require = createRequire(import.meta.url);

export const loadAsn1 = (): typeof Asn1 => require("asn1js") as typeof Asn1;
export const loadBcrypt = (): typeof Bcrypt => require("bcryptjs") as typeof Bcrypt;
export const loadRe2 = (): typeof Re2 => require("re2js") as typeof Re2;
