import { about, systemCode } from "../../../base/errors.ts";
import { fail } from "../../common/errors.ts";
import type { Context } from "../node.ts";
import type { Value } from "../value.ts";
import { archiveFunctions } from "./archive.ts";
import { MANY } from "./builtin.ts";
import { collectionFunctions } from "./collections.ts";
import { conversionFunctions } from "./conversion.ts";
import { evaluationFunctions } from "./evaluation.ts";
import { keyFunctions } from "./keys.ts";
import { networkFunctions } from "./networks.ts";
import { passwordFunctions } from "./passwords.ts";
import { stringFunctions } from "./strings.ts";
import { systemFunctions } from "./system.ts";
import { validatorFunctions } from "./validators.ts";
import { versionFunctions } from "./versions.ts";

export const BUILTINS = new Map(
  Object.entries({
    ...stringFunctions,
    ...collectionFunctions,
    ...evaluationFunctions,
    ...conversionFunctions,
    ...versionFunctions,
    ...networkFunctions,
    ...systemFunctions,
    ...archiveFunctions,
    ...passwordFunctions,
    ...keyFunctions,
    ...validatorFunctions,
  }),
);

export function applyBuiltin(name: string, args: Value[], context: Context): Value {
  const [least, most, apply] = BUILTINS.get(name)!;
  if (args.length < least || args.length > most) {
    const count = least === most ? least : most === MANY ? `at least ${least}` : `${least} to ${most}`;
    fail(`${name} takes ${count} argument(s), but got ${args.length}`);
  }
  const { budget } = context.run;
  try {
    return budget.measure(
      apply(
        args.map((arg) => (name === "type" ? arg : (budget.measure(arg) ?? null))),
        context,
      ),
    );
  } catch (error) {
    throw systemCode(error) ? about(name, error) : error;
  }
}
