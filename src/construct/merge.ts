import { cached } from "../base/concurrency.ts";
import { OcmError } from "../base/errors.ts";
import { sameJson } from "../base/json.ts";
import { describeField } from "../base/schema.ts";
import { describeElement, formatIdentity } from "../model/identity.ts";
import type { Element, Source } from "../model/types.ts";
import type { ElementPlan } from "./check.ts";

/** An element that was built, and what it was built from. */
export interface Built {
  element: Element;
  plan: ElementPlan;
}

function conflict({ element, plan }: Built, problem: string, next: string): OcmError {
  const where = describeField(plan.place.origin, plan.place.path);
  return new OcmError("conflict", `${where}: the ${plan.kind} ${describeElement(element)} ${problem}`, {
    details: { try: next },
  });
}

function keyOf({ name, extraIdentity }: Element): string {
  return formatIdentity({ ...extraIdentity, name });
}

function withVersionInIdentity(element: Element): Element {
  return { ...element, extraIdentity: { version: element.version, ...element.extraIdentity } };
}

/** Two different artifacts with one hint would overwrite each other once they are uploaded. */
function checkHints(elements: readonly Element[], added: readonly Built[]): void {
  const accessOf = (element: Element): Partial<Source["access"]> => (element as Partial<Source>).access ?? {};
  const hinted = elements.filter((element) => accessOf(element).referenceName);
  for (const built of added.filter(({ element }) => hinted.some((kept) => accessOf(kept) === accessOf(element)))) {
    const { referenceName, localReference } = accessOf(built.element);
    const rival = hinted.find(
      (other) =>
        accessOf(other).referenceName === referenceName && !sameJson(accessOf(other).localReference, localReference),
    );
    if (rival) {
      const problem = `would be uploaded as ${referenceName as string}, just as ${describeElement(rival)}`;
      throw conflict(built, problem, "give its input a repository of its own");
    }
  }
}

/**
 * Adds elements to a list. One that differs from another only in its version is appended, and two such resources get
 * their version as extra identity. With `replace`, it takes the other's place, as does one of the same version.
 */
export function mergeElements<T extends Element>(
  existing: readonly T[],
  added: readonly Built[],
  replace: boolean,
): T[] {
  const list: Element[] = [...existing];
  const positions = new Map<string, number[]>();
  const positionsOf = (element: Element): number[] => cached(positions, keyOf(element), () => []);
  list.forEach((element, i) => positionsOf(element).push(i));
  for (const built of added) {
    const { element, plan } = built;
    const peers = positionsOf(element);
    const twin = [...peers, ...positionsOf(withVersionInIdentity(element))].find(
      (i) => list[i]!.version === element.version,
    );
    if (twin !== undefined && !replace) throw conflict(built, `exists in version ${element.version}`, "--replace");
    const position = replace ? (twin ?? peers[0]) : undefined;
    if (position !== undefined) {
      list[position] = { ...element, extraIdentity: list[position]!.extraIdentity };
      continue;
    }
    peers.push(list.push(element) - 1);
    if (plan.kind !== "resource" || peers.length === 1) continue;
    for (const i of peers.splice(0)) positionsOf((list[i] = withVersionInIdentity(list[i]!))).push(i);
  }
  checkHints(list, added);
  return list as T[];
}
