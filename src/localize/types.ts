import type { Json } from "../base/json.ts";
import type { Log } from "../base/log.ts";
import type { ResourceReference } from "../model/types.ts";
import type { Repository } from "../repository/types.ts";

/** A value for the nodes at a path of one document. */
export type ValueMapping = {
  /** Names the mapping in messages, and lets spiff expressions refer to it. */
  name?: string;
  /** Such as `image.tag` or `containers[] | select(.name == "app") | .image`. */
  path: string;
  /** Null if it is absent. */
  value?: Json;
  /** In place of `value`: YAML text, which keeps its tags, anchors, comments and style. */
  valueYaml?: string;
};

/** A value for the nodes at a path of a file. */
export type Substitution = ValueMapping & { file: string };

/** A substitution whose fields may hold spiff expressions over the configuration, such as `(( replicas ))`. */
export type Configuration = Substitution;

/** Asks for the address of an image resource, or its parts, at paths of one document. It needs at least one path. */
export type ImageMapping = ResourceReference & {
  name?: string;
  /** The path for the address without tag and digest. */
  repository?: string;
  /** The path for the tag, the digest, or `TAG@DIGEST`. */
  tag?: string;
  /** The path for the whole address. */
  image?: string;
};

/** An image mapping for a file. */
export type Localization = ImageMapping & { file: string };

/** How to turn a resource that holds files into those of one installation. */
export type InstantiationRules = {
  templateResource: ResourceReference;
  localizationRules?: Localization[];
  configRules?: Configuration[];
  /** A JSON Schema for the configuration. */
  configScheme?: Json;
  /** A spiff document whose fields the configuration rules can use. */
  configTemplate?: Json;
  /** Resources with spiff stubs. */
  configLibraries?: ResourceReference[];
};

/** A YAML or JSON document: its text, its bytes, or its value. */
export type DocumentInput = Json | Uint8Array;

/** Where referenced component versions are sought. */
export interface LookupOptions {
  /** Repositories to try besides the version's own and the configured resolvers. */
  lookups?: Repository[];
}

/** Where warnings go. */
export interface SubstituteOptions {
  /** Gets a warning for each path that creates a key or matches nothing. */
  log?: Log;
}
