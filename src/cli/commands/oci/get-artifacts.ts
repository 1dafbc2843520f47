import { manifestJson } from "../../../oci/describe.ts";
import { isIndexType, parseManifest } from "../../../oci/manifest.ts";
import { splitHost } from "../../../oci/reference.ts";
import { formatPlace, type ImageNode, selectImages, withRelatives } from "../../../repository/image-select.ts";
import { defineCommand } from "../../command.ts";
import { outputFlags, repoFlags } from "../../flags.ts";
import { type Columns, printListing, printTree } from "../../output.ts";

/** `path` holds the digests of the artifacts that lead here. */
type Row = ImageNode & { path: string[] };

const columns: Columns<ImageNode> = {
  REGISTRY: (row) => formatPlace(row.spec),
  REPOSITORY: (row) => row.repository,
  KIND: (row) => (isIndexType(row.root.descriptor.mediaType) ? "index" : "manifest"),
  TAG: (row) => row.tag ?? "-",
  DIGEST: (row) => row.root.descriptor.digest,
};

const wide: Columns<ImageNode> = {
  MIMETYPE: (row) => row.root.descriptor.mediaType,
  CONFIGTYPE: (row) => parseManifest(row.root).config?.mediaType ?? "-",
};

function flatten(nodes: readonly ImageNode[], path: string[] = []): Row[] {
  return nodes.flatMap((node) => [
    { ...node, path },
    ...flatten(node.children, [...path, node.root.descriptor.digest]),
  ]);
}

function itemOf({ spec, repository, tag, digest, root }: Row): unknown {
  const remote = spec.type === "OCIRegistry" ? splitHost(spec.baseUrl, true) : undefined;
  const place = remote
    ? { scheme: remote.scheme, host: remote.host }
    : { type: spec.type, info: "filePath" in spec ? spec.filePath : undefined };
  return { Spec: { ...place, repository, tag, digest }, Digest: root.descriptor.digest, Manifest: manifestJson(root) };
}

export const command = defineCommand({
  summary: "List images and other OCI artifacts",
  description: "A repository stands for all its tags, and an archive or registry for all its repositories.",
  usage: "[REFERENCE...]",
  arity: [0, Infinity],
  examples: ["ocm get artifacts ghcr.io/acme/app", "ocm get artifacts -r -o tree ./images//acme/app:1.0"],
  flags: {
    ...repoFlags,
    ...outputFlags(["wide", "tree"]),
    recursive: { type: "boolean", short: "r", help: "also list the manifests of an index" },
    attached: { type: "boolean", short: "a", help: "also list attached artifacts, such as cosign's signatures" },
  },
  async run({ args, flags, client, terminal }) {
    const roots = await withRelatives(await selectImages(client, args, flags.repo), flags);
    if (flags.output === "tree") {
      const label = (node: ImageNode): string | undefined => node.attachedAs;
      return printTree(terminal, flags, { title: "NESTING", roots, children: (node) => node.children, label, columns });
    }
    const path: Columns<Row> = flags.recursive ? { REFERENCEPATH: (row) => row.path.join("->") } : {};
    printListing(terminal, flags, { rows: flatten(roots), columns: { ...path, ...columns }, wide, item: itemOf });
  },
});
