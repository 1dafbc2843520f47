import { formatIdentity, versionKey } from "../../../model/identity.ts";
import type { Reference } from "../../../model/types.ts";
import { referencedId } from "../../../repository/lookup.ts";
import { defineCommand } from "../../command.ts";
import { outputFlags, parseIdentities } from "../../flags.ts";
import { type Columns, printTree } from "../../output.ts";
import { byIdentity, describeSelection, ELEMENT_USAGE, type ElementRow, printElements, rowsAt } from "./elements.ts";
import { compareIds, type Place, placeFlags, placesFrom } from "./places.ts";

type ReferenceRow = ElementRow<Reference>;
/** In a tree, a row is a reference or, at the top, a version. */
type Row = Partial<ReferenceRow> & { place: Place; below: Row[] };

const COLUMNS: Columns<Partial<ReferenceRow>> = {
  NAME: ({ element }) => element?.name,
  COMPONENT: ({ element }) => element?.componentName,
  VERSION: ({ element }) => element?.version,
};
const WIDE: Columns<Partial<ReferenceRow>> = { IDENTITY: ({ identity }) => identity && formatIdentity(identity) };

function leadsFurther({ place, element }: ReferenceRow): boolean {
  const child = place.children.find(({ id }) => id.name === element.componentName && id.version === element.version);
  return (child?.version?.descriptor.references.length ?? 0) > 0;
}

/** By identity, but those that lead to further references come last, in the order of the paths that follow. */
function leavesFirst(a: ReferenceRow, b: ReferenceRow): number {
  const [first, second] = [leadsFurther(a), leadsFurther(b)];
  const byPath =
    first && second ? compareIds(referencedId(a.element), referencedId(b.element)) : Number(first) - Number(second);
  return byPath || byIdentity(a, b);
}

/** The selected references of a version, and those that lead to selected ones. */
function branchesAt(place: Place, selected: (place: Place) => ReferenceRow[]): Row[] {
  const chosen = new Set(selected(place).map(({ element }) => element));
  const children = new Map(place.children.map((child) => [versionKey(child.id), child]));
  return rowsAt(place, ({ references }) => references, [])
    .sort(leavesFirst)
    .map((row) => {
      const key = versionKey(referencedId(row.element));
      const child = children.get(key);
      // Of two references to one version, the first shows what lies below.
      children.delete(key);
      return { ...row, below: child ? branchesAt(child, selected) : [] };
    })
    .filter(({ element, below }) => chosen.has(element) || below.length > 0);
}

export const command = defineCommand({
  summary: "Show the references of component versions",
  description: describeSelection("references"),
  usage: ELEMENT_USAGE,
  arity: [1, Infinity],
  examples: ["ocm get references --recursive -o tree ./ctf//acme.org/app:1.0.0"],
  flags: { ...placeFlags, ...outputFlags(["wide", "tree"]) },
  async run({ args, flags, client, terminal }) {
    const wanted = parseIdentities(args.slice(1));
    const roots = await placesFrom({ client, flags }, args.slice(0, 1));
    const rowsOf = (place: Place): ReferenceRow[] => rowsAt(place, ({ references }) => references, wanted);

    if (flags.output !== "tree")
      return printElements(terminal, flags, roots, { rowsOf, order: leavesFirst, columns: COLUMNS, wide: WIDE });

    printTree<Row>(terminal, flags, {
      title: "COMPONENTVERSION",
      roots: roots.map((place) => ({ place, below: branchesAt(place, rowsOf) })),
      children: ({ below }) => below,
      label: ({ element, place }) => (element ? undefined : versionKey(place.id)),
      columns: { ...COLUMNS, ...WIDE },
    });
  },
});
