import { compareText } from "../../../base/json.ts";
import { formatIdentity, hasAttributes, identitiesOf } from "../../../model/identity.ts";
import type { ComponentDescriptor, Element, Identity } from "../../../model/types.ts";
import type { Terminal } from "../../command.ts";
import { type Columns, isDataMode, type OutputChoice, printListing } from "../../output.ts";
import { flatten, type Place } from "./places.ts";

/** A resource, source or reference where it occurs in a listing. */
export interface ElementRow<E extends Element> {
  element: E;
  identity: Identity;
  place: Place;
}

export const ELEMENT_USAGE = "REPOSITORY//COMPONENT[:VERSION] [NAME [KEY=VALUE...]]...";

export function describeSelection(kind: string): string {
  return `Names after the component select ${kind}. KEY=VALUE pairs after a name narrow it by extra identity or version.`;
}

/** The elements of one version that any of `wanted` selects, or all. */
export function rowsAt<E extends Element>(
  place: Place,
  listOf: (descriptor: ComponentDescriptor) => E[],
  wanted: readonly Identity[],
): ElementRow<E>[] {
  const elements = place.version ? listOf(place.version.descriptor) : [];
  return identitiesOf(elements)
    .map((identity, i) => ({ element: elements[i]!, identity, place }))
    .filter(({ element }) => wanted.length === 0 || wanted.some((identity) => hasAttributes(element, identity)));
}

export function byIdentity(a: ElementRow<Element>, b: ElementRow<Element>): number {
  return (
    compareText(a.element.name, b.element.name) || compareText(formatIdentity(a.identity), formatIdentity(b.identity))
  );
}

/** How one kind of element is listed. */
export interface ElementListing<E extends Element> {
  rowsOf(place: Place): ElementRow<E>[];
  order(this: void, a: ElementRow<E>, b: ElementRow<E>): number;
  columns: Columns<ElementRow<E>>;
  wide: Columns<ElementRow<E>>;
}

/** A table is ordered by path and then `order`. JSON and YAML keep the order of the descriptors. */
export function printElements<E extends Element>(
  terminal: Terminal,
  flags: OutputChoice & { recursive?: boolean },
  roots: readonly Place[],
  listing: ElementListing<E>,
): void {
  const rows = isDataMode(flags.output)
    ? flatten(roots).flatMap((place) => listing.rowsOf(place))
    : flatten(roots, true).flatMap((place) => listing.rowsOf(place).sort(listing.order));
  const path: Columns<ElementRow<E>> = flags.recursive ? { REFERENCEPATH: ({ place }) => place.path.join("->") } : {};
  printListing(terminal, flags, {
    rows,
    columns: { ...path, ...listing.columns },
    wide: listing.wide,
    item: ({ place, element }) => ({ context: place.path, element }),
  });
}
