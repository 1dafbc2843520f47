import { compareText } from "../../base/json.ts";
import { fail, quoted } from "../common/errors.ts";
import { isControlKey, isInlineKey } from "./directives.ts";
import { call, instantiate, withNames } from "./lambda.ts";
import { memberAt, pairsOf } from "./navigate.ts";
import type { Context, Fields, Item, Node } from "./node.ts";
import { complete, surface } from "./resolve.ts";
import { attempt } from "./run.ts";
import {
  asDict,
  asLambda,
  asList,
  asString,
  type Dict,
  isDict,
  isEqual,
  isList,
  joinDicts,
  setMarks,
  Template,
  typeName,
  type Value,
  wrongType,
} from "./value.ts";

/** The members of a control's map. Only those that are needed get evaluated. */
interface Control {
  subject: Node;
  option(name: string): Node | undefined;
  fields: Fields;
  context: Context;
}

function evaluateIf(control: Control): Value {
  const condition = complete(control.subject) ?? false;
  if (typeof condition !== "boolean") wrongType("a boolean in <<if", condition);
  return complete(control.option(condition ? "then" : "else"));
}

function fitsCase(entry: Item, subject: Value, context: Context): boolean {
  const unknown = pairsOf(entry).find(([key]) => !["case", "match", "value"].includes(String(key)));
  if (unknown) fail(`an entry of <<cases cannot have the field ${quoted(String(unknown[0]))}`);
  const [expected, match] = [complete(memberAt(entry, "case")), complete(memberAt(entry, "match"))];
  if (expected === undefined && match === undefined) fail('an entry of <<cases needs "case" or "match"');
  const isSame = typeName(expected) === typeName(subject) && isEqual(expected, subject, context.run.budget);
  if (match === undefined || (expected !== undefined && !isSame)) return isSame;
  const lambda = asLambda(match);
  const fits = attempt(() => call(lambda, [subject], context)).value ?? false;
  return typeof fits === "boolean" ? fits : wrongType('a boolean from "match"', fits);
}

function choose(control: Control, subject: Value): Value {
  if (subject === undefined) return undefined;
  const cases = control.option("cases");
  if (cases) {
    if (control.fields.size > 0) fail("<<cases cannot stand beside ordinary fields");
    asList(surface(cases) as Value);
    const entry = pairsOf(cases).find(([, item]) => fitsCase(item, subject, control.context));
    if (entry) return complete(memberAt(entry[1], "value"));
  }
  const field = cases || subject === null ? undefined : control.fields.get(asString(subject));
  const shown = typeof subject === "string" ? quoted(subject) : `the ${typeName(subject)} value`;
  return complete(field ?? control.option("default") ?? fail(`no case fits ${shown}, and there is no <<default`));
}

function evaluateMerge({ subject, fields }: Control): Value {
  const own: Dict = new Map();
  for (const [key, field] of fields)
    if (complete(field) !== undefined) setMarks(own.set(key, complete(field)), key, field.shape?.marks);
  const given = complete(subject) ?? [];
  return joinDicts([own, ...(isList(given) ? given : [given]).filter((map) => map !== null).map(asDict)]);
}

interface Range {
  name: string;
  index: string;
  pairs: [Value, Item][];
}

function rangesOf(spec: Value): Range[] {
  const range = (name: string, index: Value, values: Value): Range => ({
    name,
    index: asString(index ?? `index-${name}`),
    pairs: pairsOf(values),
  });
  if (isList(spec))
    return spec.map(asDict).map((entry) => range(asString(entry.get("name")), entry.get("index"), entry.get("values")));
  const ranges = [...asDict(spec)].map(([key, values]) => {
    const names = key.split(",").map((name) => name.trim());
    if (names.length > 2) fail(`${quoted(key)} names more than an index and a value`);
    return range(names.at(-1)!, names.at(-2), values);
  });
  return ranges.sort((a, b) => compareText(a.name, b.name) || compareText(a.index, b.index));
}

function* combinations([first, ...rest]: Range[], names: [string, Item][] = []): Generator<Map<string, Item>> {
  if (!first) yield new Map(names);
  else
    for (const [key, item] of first.pairs)
      yield* combinations(rest, [...names, [first.index, key], [first.name, item]]);
}

/** `<<do` and `<<mapkey` are templates, whether or not they are marked as such. */
function evaluateRound({ key, source }: Node, context: Context): Value {
  const value = complete(context.node.member(key!, source, context.scope));
  return value instanceof Template && value.written === source ? instantiate(value, context) : value;
}

function evaluateFor(control: Control): Value {
  const { context } = control;
  const [body = fail("<<for needs <<do"), mapKey] = [control.option("do"), control.option("mapkey")];
  const [list, map]: [Value[], Dict] = [[], new Map()];
  for (const names of combinations(rangesOf(complete(control.subject)))) {
    const round = (part: Node): Value => evaluateRound(part, withNames(context, names));
    const key = mapKey ? (round(mapKey) ?? null) : "";
    const value = key === null ? undefined : round(body);
    if (value === undefined) continue;
    if (mapKey) map.set(asString(key), value);
    else list.push(value);
    if (list.length + map.size > context.run.budget.limits.entries) context.run.budget.entries(Infinity);
  }
  return mapKey ? map : list;
}

const CONTROLS = new Map<string, { options: string[]; takesFields?: true; evaluate: (control: Control) => Value }>([
  ["<<if", { options: ["<<then", "<<else"], evaluate: evaluateIf }],
  [
    "<<switch",
    {
      options: ["<<cases", "<<default"],
      takesFields: true,
      evaluate: (control) => choose(control, complete(control.subject)),
    },
  ],
  [
    "<<type",
    {
      options: ["<<cases", "<<default"],
      takesFields: true,
      evaluate: (control) => choose(control, typeName(complete(control.subject))),
    },
  ],
  ["<<merge", { options: [], takesFields: true, evaluate: evaluateMerge }],
  ["<<for", { options: ["<<do", "<<mapkey"], evaluate: evaluateFor }],
]);

export function isControl(source: Value): boolean {
  return isDict(source) && [...source.keys()].some(isControlKey);
}

/** The value that a map such as `{<<if: …, <<then: …}` stands for. */
export function evaluateControl(members: Fields, context: Context): Value {
  const keys = [...members.keys()].filter(isControlKey);
  const name = keys.find((key) => CONTROLS.has(key));
  if (name === undefined) fail(`${quoted(keys[0]!)} needs one of the controls ${[...CONTROLS.keys()].join(", ")}`);
  const { options, takesFields, evaluate } = CONTROLS.get(name)!;
  const fields = new Map([...members].filter(([key]) => !isControlKey(key) && !isInlineKey(key)));
  const stray =
    keys.find((key) => key !== name && !options.includes(key)) ?? (takesFields ? undefined : [...fields.keys()][0]);
  if (stray !== undefined) fail(`${quoted(stray)} cannot stand beside ${name}`);
  return evaluate({ subject: members.get(name)!, option: (option) => members.get(`<<${option}`), fields, context });
}
