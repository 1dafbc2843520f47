import { toJsonSchema } from "@valibot/to-json-schema";
import { dump } from "js-yaml";
import * as v from "valibot";
import { expect, test } from "vitest";
import { componentDescriptor, componentSubscription, componentVersion } from "../../src/controller/api/components.ts";
import { fluxDeployer, mutation, resource, snapshot } from "../../src/controller/api/delivery.ts";
import { DELIVERY, OWN_TYPES } from "../../src/controller/api/types.ts";

const column = (name, jsonPath, more = {}) => ({ name, type: "string", jsonPath, ...more });
const ofReady = (field) => `.status.conditions[?(@.type=="Ready")].${field}`;
const AGE = column("Age", ".metadata.creationTimestamp", { type: "date" });
/** Shown by `kubectl get -o wide`. */
const wide = (name, jsonPath) => column(name, jsonPath, { priority: 1 });
const columns = (...own) => [column("Ready", ofReady("status")), ...own, AGE, column("Status", ofReady("message"))];
const SNAPSHOT = wide("Snapshot", ".status.snapshotName");
const MUTATION = columns(
  column("Source Version", ".status.latestSourceVersion"),
  column("Config Version", ".status.latestConfigVersion"),
  SNAPSHOT,
);

const KINDS = {
  ComponentVersion: {
    short: "cv",
    schemas: componentVersion,
    description: "Follows the highest version of a component that fits a constraint, and can verify and copy it.",
    columns: columns(
      column("Version", ".status.reconciledVersion"),
      wide("Component", ".spec.component"),
      wide("Verified", ".status.verified"),
    ),
  },
  ComponentDescriptor: {
    short: "cd",
    schemas: componentDescriptor,
    description: "What one component version consists of. A ComponentVersion writes it.",
    columns: [column("Version", ".spec.version"), column("Owner", ".metadata.ownerReferences[0].name"), AGE],
  },
  ComponentSubscription: {
    short: "coms",
    schemas: componentSubscription,
    description: "Copies each new highest version of a component to another repository.",
    columns: columns(
      column("Version", ".status.lastAppliedVersion"),
      wide("Component", ".spec.component"),
      wide("Repository", ".status.replicatedRepositoryURL"),
    ),
  },
  Resource: {
    short: "res",
    schemas: resource,
    description: "Stores one resource of a ComponentVersion as a Snapshot.",
    columns: columns(column("Source Version", ".status.lastAppliedComponentVersion"), SNAPSHOT),
  },
  Snapshot: {
    short: "snap",
    schemas: snapshot,
    description: "Content in the controller's registry, as a one-layer image that Flux can read.",
    columns: columns(column("Tag", ".status.tag"), wide("Repository", ".status.repositoryURL")),
  },
  Localization: {
    short: "lz",
    schemas: mutation,
    description: "Writes the addresses of a component's images into manifests, and stores the result as a Snapshot.",
    columns: MUTATION,
  },
  Configuration: {
    short: "cfg",
    schemas: mutation,
    description: "Writes values into manifests or patches them, and stores the result as a Snapshot.",
    columns: MUTATION,
  },
  FluxDeployer: {
    short: "fd",
    schemas: fluxDeployer,
    description: "Has Flux deploy a Snapshot, as a Kustomization or a HelmRelease.",
    columns: columns(column("Source", ".spec.sourceRef.name")),
  },
};

/** A JSON Schema in the structural form that Kubernetes demands. */
function structural(given) {
  const { $schema: _, propertyNames: __, properties, items, additionalProperties, required, ...schema } = given;
  const open = schema.type === undefined || additionalProperties === true;
  return {
    ...schema,
    ...(open && { "x-kubernetes-preserve-unknown-fields": true }),
    ...(required?.length > 0 && { required }),
    ...(items && { items: structural(items) }),
    ...(typeof additionalProperties === "object" && { additionalProperties: structural(additionalProperties) }),
    // The API server drops an empty map, which would then look like a change.
    ...(Object.keys(properties ?? {}).length > 0 && {
      properties: Object.fromEntries(Object.entries(properties).map(([key, value]) => [key, structural(value)])),
    }),
  };
}

function definition({ kind, plural }) {
  const { short, schemas, description, columns } = KINDS[kind];
  const [group, version] = DELIVERY.split("/");
  const part = (schema, text) =>
    structural(
      toJsonSchema(v.pipe(schema, v.description(text)), {
        overrideSchema: ({ valibotSchema, jsonSchema }) =>
          valibotSchema.type === "loose_object" ? { ...jsonSchema, additionalProperties: true } : undefined,
      }),
    );
  const status = part(schemas.status, "What the controller has seen and done.");
  const properties = {
    apiVersion: { type: "string" },
    kind: { type: "string" },
    metadata: { type: "object" },
    spec: part(schemas.spec, "What is wanted."),
    // Without this default, health checks such as Flux's take an object that has no status yet for finished.
    status: status.properties?.observedGeneration ? { ...status, default: { observedGeneration: -1 } } : status,
  };
  return {
    apiVersion: "apiextensions.k8s.io/v1",
    kind: "CustomResourceDefinition",
    metadata: { name: `${plural}.${group}` },
    spec: {
      group,
      scope: "Namespaced",
      names: {
        kind,
        listKind: `${kind}List`,
        plural,
        singular: kind.toLowerCase(),
        shortNames: [short],
        categories: ["ocm"],
      },
      versions: [
        {
          name: version,
          served: true,
          storage: true,
          subresources: { status: {} },
          additionalPrinterColumns: columns,
          schema: { openAPIV3Schema: { description, type: "object", properties } },
        },
      ],
    },
  };
}

test.for(OWN_TYPES)("the CRD of $kind is fresh", async (type) => {
  const text = dump(definition(type), { noRefs: true, lineWidth: -1 });
  await expect(`# Generated from src/controller/api by "npm run generate".\n${text}`).toMatchFileSnapshot(
    `../../deploy/crds/${type.plural}.yaml`,
  );
});
