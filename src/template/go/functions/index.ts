import type { Budget } from "../../common/budget.ts";
import type { Callable } from "../value.ts";
import { builtinFunctions } from "./builtins.ts";
import { collectionFunctions } from "./collections.ts";
import { cryptoFunctions } from "./crypto.ts";
import { encodingFunctions } from "./encodings.ts";
import { numberFunctions } from "./numbers.ts";
import { patternFunctions } from "./patterns.ts";
import { stringFunctions } from "./strings.ts";
import { timeFunctions } from "./time.ts";

/** These fail on bad input anyway, so their `must` twins are the same functions. */
const WITH_TWIN =
  `append push prepend first rest last initial reverse uniq without has slice chunk compact merge mergeOverwrite
  deepCopy toRawJson regexFind regexFindAll regexReplaceAll regexReplaceAllLiteral regexSplit`.split(/\s+/);

const GROUPS = [
  builtinFunctions,
  stringFunctions,
  numberFunctions,
  collectionFunctions,
  encodingFunctions,
  patternFunctions,
  timeFunctions,
  cryptoFunctions,
];

/** The built-in functions and sprig's, by name. */
export function allFunctions(budget: Budget): Map<string, Callable> {
  const functions = new Map(GROUPS.flatMap((group) => Object.entries(group(budget))));
  for (const name of WITH_TWIN) functions.set(`must${name[0]!.toUpperCase()}${name.slice(1)}`, functions.get(name)!);
  return functions;
}
