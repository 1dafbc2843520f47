import * as v from "valibot";
import { fields } from "../base/schema.ts";

// The shapes that descriptors and constructors share. They only check: callers keep the data that they passed in,
// with the fields that are not named here.

export function matching(pattern: RegExp, rule: string): v.GenericSchema<string> {
  return v.pipe(
    v.string(),
    v.regex(pattern, (issue) => `is ${issue.received}, but must be ${rule}`),
  );
}

/** A list that may be absent or null. */
function listOf(item: v.GenericSchema): v.GenericSchema {
  return v.nullish(v.array(item));
}

export const text = v.pipe(v.string(), v.nonEmpty());

export const componentName = v.pipe(
  matching(
    /^[a-z][-a-z0-9]*(\.[a-z][-a-z0-9]*)*\.[a-z]{2,}(\/[a-z][-a-z0-9_]*(\.[a-z][-a-z0-9_]*)*)+$/,
    "a domain and a path in lower case, such as acme.org/shop",
  ),
  v.maxLength(255, "must have at most 255 characters"),
);

const NUMBER = "(0|[1-9]\\d*)";
const PRERELEASE = "(0|[1-9]\\d*|\\d*[a-zA-Z-][0-9a-zA-Z-]*)";
const BUILD = "[0-9a-zA-Z-]+";
export const version = matching(
  new RegExp(`^v?${NUMBER}(\\.${NUMBER}){0,2}(-${PRERELEASE}(\\.${PRERELEASE})*)?(\\+${BUILD}(\\.${BUILD})*)?$`),
  "a semantic version without leading zeros, such as 1.2.0, v1.2 or 1.2.0-rc.1",
);

export const elementName = matching(
  /^[a-z0-9][-_+a-z0-9]*[a-z0-9]$/,
  "two or more lower-case letters and digits, with -, _ or + between them",
);

export const identity = v.nullish(v.record(elementName, v.string()));

export const labelFields = {
  name: text,
  value: v.unknown(),
  version: v.nullish(matching(/^v\d+$/, "v and a number, such as v1")),
  signing: v.nullish(v.boolean()),
  merge: v.nullish(
    fields({
      algorithm: v.nullish(matching(/^[a-z][a-zA-Z0-9/_-]+$/, "the name of a merge algorithm")),
      config: v.optional(v.unknown()),
    }),
  ),
};

export const relation = v.picklist(["local", "external"]);
export const access = v.looseObject({ type: text });
export const scheme = v.picklist(["v2", "ocm.software/v3alpha1"]);

const labels = listOf(v.object(labelFields));
const digest = v.object({ hashAlgorithm: v.string(), normalisationAlgorithm: v.string(), value: v.string() });
const element = { name: elementName, version, extraIdentity: identity, labels };
const sourceReferences = listOf(fields({ identitySelector: identity, labels }));
const source = v.object({ ...element, type: text, access });
const resource = v.object({
  ...source.entries,
  relation,
  digest: v.nullish(digest),
  srcRefs: sourceReferences,
  srcRef: sourceReferences,
});
const reference = fields({ ...element, componentName, digest: v.nullish(digest) });
const repositoryContext = v.object({ type: v.string() });
export const creationTime = v.nullish(matching(/^\d{4}-\d\d-\d\d/, "a time such as 2024-01-31T12:00:00Z"));

const signed = {
  signatures: listOf(
    fields({
      name: v.string(),
      digest,
      signature: v.object({
        algorithm: v.string(),
        mediaType: v.string(),
        value: v.string(),
        issuer: v.nullish(v.string()),
      }),
      timestamp: v.nullish(v.object({ value: v.optional(v.string()), time: v.nullish(v.string()) })),
    }),
  ),
  nestedDigests: listOf(
    v.object({
      name: componentName,
      version,
      digest: v.nullish(digest),
      resourceDigests: listOf(
        v.object({
          name: v.string(),
          version: v.optional(v.string()),
          extraIdentity: identity,
          digest: v.nullish(digest),
        }),
      ),
    }),
  ),
};

export const provider = fields({ name: text, labels });

export const descriptorV2 = v.object({
  meta: v.object({ schemaVersion: v.literal("v2") }),
  component: v.object({
    name: componentName,
    version,
    provider: text,
    labels,
    creationTime,
    repositoryContexts: v.nullable(v.array(repositoryContext)),
    resources: v.nullable(v.array(resource)),
    sources: v.nullable(v.array(source)),
    componentReferences: v.nullable(v.array(reference)),
  }),
  ...signed,
});

export const descriptorV3 = v.object({
  apiVersion: v.literal("ocm.software/v3alpha1"),
  kind: v.literal("ComponentVersion"),
  metadata: fields({ name: componentName, version, provider, labels, creationTime }),
  repositoryContexts: listOf(repositoryContext),
  spec: v.nullish(fields({ resources: listOf(resource), sources: listOf(source), references: listOf(reference) })),
  ...signed,
});
