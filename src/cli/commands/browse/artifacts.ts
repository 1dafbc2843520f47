import { stringifyJson } from "../../../base/json.ts";
import { formatIdentity } from "../../../model/identity.ts";
import type { ComponentDescriptor, Identity, Resource, Source } from "../../../model/types.ts";
import { type Command, defineCommand } from "../../command.ts";
import { outputFlags, parseIdentities } from "../../flags.ts";
import { type Columns, printTree } from "../../output.ts";
import { byIdentity, describeSelection, ELEMENT_USAGE, type ElementRow, printElements, rowsAt } from "./elements.ts";
import { childrenByName, type Place, placeFlags, placesFrom } from "./places.ts";

type Artifact = Source & Partial<Pick<Resource, "relation">>;

/** In a tree, a row is an element or a version. */
type Row = Partial<ElementRow<Artifact>> & { place: Place };

function extraIdentity(identity: Identity): string {
  return formatIdentity(Object.fromEntries(Object.entries(identity).filter(([key]) => key !== "name")));
}

const SOURCE_COLUMNS: Columns<Row> = {
  NAME: ({ element, place }) => (element ?? place.reference)?.name,
  VERSION: ({ element, place }) => (element ?? place.id).version,
  IDENTITY: ({ identity, place }) => extraIdentity(identity ?? place.reference?.extraIdentity ?? {}),
  TYPE: ({ element }) => element?.type,
};
const RESOURCE_COLUMNS: Columns<Row> = { ...SOURCE_COLUMNS, RELATION: ({ element }) => element?.relation };
const WIDE: Columns<ElementRow<Artifact>> = {
  ACCESSTYPE: ({ element }) => element.access.type,
  ACCESSSPEC: ({ element }) => stringifyJson({ ...element.access, type: undefined }, { sortKeys: true }),
};
const TREE_WIDE: Columns<Row> = { ACCESS: ({ element }) => element?.access.type };

/** `get resources` and `get sources` differ in one list and one column. */
export function artifactCommand(kind: "resources" | "sources", examples: readonly string[]): Command {
  const columns = kind === "resources" ? RESOURCE_COLUMNS : SOURCE_COLUMNS;
  return defineCommand({
    summary: `Show the ${kind} of component versions`,
    description: describeSelection(kind),
    usage: ELEMENT_USAGE,
    arity: [1, Infinity],
    examples,
    flags: { ...placeFlags, ...outputFlags(["wide", "tree", "treewide"]) },
    async run({ args, flags, client, terminal }) {
      const wanted = parseIdentities(args.slice(1));
      const roots = await placesFrom({ client, flags }, args.slice(0, 1));
      const listOf = (descriptor: ComponentDescriptor): Artifact[] => descriptor[kind];
      const rowsOf = (place: Place): ElementRow<Artifact>[] => rowsAt(place, listOf, wanted);
      if (!flags.output?.startsWith("tree"))
        return printElements(terminal, flags, roots, { rowsOf, order: byIdentity, columns, wide: WIDE });

      // As in Go, only the plain tree of resources also shows the versions that have nothing to list.
      const showsEmpty = kind === "resources" && flags.output === "tree";
      const isShown = (place: Place): boolean =>
        place.version !== undefined && (showsEmpty || rowsOf(place).length > 0 || place.children.some(isShown));
      const asRows = (places: Place[]): Row[] => places.filter(isShown).map((place) => ({ place }));
      printTree<Row>(terminal, flags, {
        title: "COMPONENT",
        roots: asRows(roots),
        children: ({ element, place }) =>
          element ? [] : [...rowsOf(place).sort(byIdentity), ...asRows(childrenByName(place))],
        label: ({ element, place }) => (element ? "" : place.id.name),
        columns: { ...columns, ...(flags.output === "treewide" && TREE_WIDE) },
      });
    },
  });
}
