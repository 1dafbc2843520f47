import { encodeDescriptor } from "../../../model/codec.ts";
import { formatIdentity } from "../../../model/identity.ts";
import type { Scheme } from "../../../model/types.ts";
import { defineCommand } from "../../command.ts";
import { outputFlags } from "../../flags.ts";
import { type Columns, isDataMode, noteIdleFlag, printListing, printTree } from "../../output.ts";
import { flatten, type Place, placeFlags, placesFrom, UNKNOWN_VERSION } from "./places.ts";
import { schemeFlag } from "./scheme.ts";

const COLUMNS: Columns<Place> = {
  COMPONENT: ({ id }) => id.name,
  VERSION: ({ id }) => id.version,
  PROVIDER: ({ version }) => version?.descriptor.provider.name ?? UNKNOWN_VERSION,
};
const PATH: Columns<Place> = { REFERENCEPATH: ({ path }) => path.slice(0, -1).join("->") };
const REPOSITORY: Columns<Place> = { REPOSITORY: ({ version }) => version?.repository.location };
const IDENTITY: Columns<Place> = {
  IDENTITY: ({ reference }) => reference && formatIdentity({ ...reference.extraIdentity, name: reference.name }),
};

export const command = defineCommand({
  summary: "Show component versions, or print their descriptors",
  description:
    "A reference without a version means all versions of the component, and one without a component all that the repository holds.",
  usage: "REPOSITORY[//COMPONENT[:VERSION]]...",
  arity: [0, Infinity],
  examples: [
    "ocm get cv ./ctf",
    "ocm get cv --latest -o yaml ghcr.io/acme//acme.org/app",
    "ocm get cv --recursive -o tree --repo ghcr.io/acme acme.org/app:1.0.0",
  ],
  flags: {
    ...placeFlags,
    ...outputFlags(["wide", "tree"]),
    scheme: schemeFlag("print descriptors in this scheme, not in the one they are stored in"),
  },
  async run({ args, flags, client, terminal }) {
    if (flags.scheme && !isDataMode(flags.output)) noteIdleFlag(terminal, "scheme", "a table shows no descriptors");
    const roots = await placesFrom({ client, flags }, args, { allowUnknown: true });
    const [first, last] = flags.recursive ? [PATH, IDENTITY] : [{}, {}];
    if (flags.output === "tree") {
      const columns = { ...COLUMNS, ...last };
      return printTree(terminal, flags, { title: "NESTING", roots, children: (place) => place.children, columns });
    }
    printListing(terminal, flags, {
      rows: flatten(roots),
      columns: { ...first, ...COLUMNS, ...(flags.output === "wide" && REPOSITORY), ...last },
      item: ({ id, version }) =>
        version
          ? encodeDescriptor(version.descriptor, flags.scheme as Scheme | undefined)
          : { ...id, error: "not found" },
    });
  },
});
