import { type Context, newDocument } from "./node.ts";
import { complete } from "./resolve.ts";
import type { Run } from "./run.ts";
import type { Stub } from "./stubs.ts";
import { type Dict, isDict, isList, type List, setMarks, type Value } from "./value.ts";

export interface Source {
  value: Value;
  file: string;
}

function withoutLocals(value: Value, run: Run): Value {
  run.budget.step();
  if (isDict(value)) {
    const map: Dict = new Map();
    for (const [key, field] of value)
      if (!value.marks?.get(key)?.local) setMarks(map.set(key, withoutLocals(field, run)), key, value.marks?.get(key));
    return map;
  }
  if (!isList(value)) return value;
  const list: List = Object.assign([], { keyField: value.keyField });
  value.forEach((entry, index) => {
    const marks = value.marks?.get(index);
    if (!marks?.local) setMarks(list, list.push(withoutLocals(entry, run)) - 1, marks);
  });
  return list;
}

/** Evaluates a document with its stubs. Inside `merge()`, it also sees what the `caller` sees. */
export function evaluateDocument({ value, file }: Source, stubs: Stub[], run: Run, caller?: Context): Value {
  const { root } = newDocument(value, { run, file, stubs, outer: caller?.node.document }, caller?.scope);
  root.lasting = caller === undefined;
  return complete(root);
}

/** Evaluates stubs from the last to the first, each with the later ones as its stubs. */
export function prepareStubs(sources: Source[], run: Run, caller?: Context): Stub[] {
  return sources.reduceRight<Stub[]>(
    (later, source) => [{ value: withoutLocals(evaluateDocument(source, later, run, caller), run) }, ...later],
    [],
  );
}
