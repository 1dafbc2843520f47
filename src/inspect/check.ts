import { messageOf } from "../base/errors.ts";
import { identitiesOf, versionKey } from "../model/identity.ts";
import type { Identity, Source, VersionId } from "../model/types.ts";
import { accessKind, isLocalAccess } from "../repository/artifact.ts";
import type { ComponentVersion } from "../repository/types.ts";
import { extendPath, readGraph, type VersionNode } from "./graph.ts";
import type { Problem } from "./read-through.ts";

/** What to ask of a version, besides that its repository holds all that it refers to. */
export interface CheckOptions {
  /** Its own resources must be stored with it. */
  localResources?: boolean;
  /** Its own sources must be stored with it. */
  localSources?: boolean;
}

/** What is wrong with a version. A field is absent if it has nothing to report. */
export interface CheckResult {
  id: VersionId;
  /** Why the check could not be finished. */
  error?: string;
  /** Each referenced version that is absent, with a path of `NAME:VERSION` that ends in it. */
  missing?: Record<string, string[]>;
  /** Those that are stored elsewhere. */
  resources?: Identity[];
  sources?: Identity[];
  /** What a deep check found in the version and in all that it refers to. */
  problems?: Problem[];
  /** If a deep check met a delta: the `NAME:VERSION` of the deliveries that it builds on. */
  deltaSince?: string[];
}

/** Checks that each version is complete in its own repository. Resolvers are not asked. */
export async function checkVersions(
  versions: readonly ComponentVersion[],
  options: CheckOptions = {},
): Promise<CheckResult[]> {
  const roots = await readGraph(versions, (id, from) => from.repository.find(id));
  return roots.map((root) => {
    const { resources, sources } = root.version!.descriptor;
    return {
      id: root.id,
      ...gapsBelow(root),
      resources: options.localResources ? storedElsewhere(resources) : undefined,
      sources: options.localSources ? storedElsewhere(sources) : undefined,
    };
  });
}

/** `OK`, or the kinds of fault, joined by commas. */
export function statusOf({ error, missing, resources, sources, problems = [], deltaSince }: CheckResult): string {
  const has = (kind: Problem["kind"], element = ""): boolean =>
    problems.some((problem) => problem.kind === kind && problem.element.startsWith(element));
  const isIncomplete = missing ?? has("missing");
  const faults = Object.entries({
    Error: error ?? has("unreadable"),
    Delta: deltaSince && isIncomplete,
    Incomplete: isIncomplete,
    Damaged: has("damaged"),
    Resources: resources ?? has("outside", "resource"),
    Sources: sources ?? has("outside", "source"),
  });
  return faults.flatMap(([name, fault]) => (fault ? name : [])).join(",") || "OK";
}

export function gapsBelow(root: VersionNode): Pick<CheckResult, "error" | "missing"> {
  const gaps: Pick<CheckResult, "error" | "missing"> = {};
  const done = new Set<VersionNode>();
  const visit = (node: VersionNode, above: readonly string[]): void => {
    if (done.has(node)) return;
    try {
      const path = extendPath(above, node.id);
      if (node.error) throw node.error;
      if (!node.version) (gaps.missing ??= {})[versionKey(node.id)] = path;
      for (const edge of node.edges) visit(edge.node, path);
    } catch (error) {
      gaps.error ??= messageOf(error);
    }
    done.add(node);
  };
  visit(root, []);
  return gaps;
}

function storedElsewhere(elements: readonly Source[]): Identity[] | undefined {
  const isLocal = ({ access }: Source): boolean =>
    isLocalAccess(access) || accessKind(access) === "relativeOciReference";
  const identities = identitiesOf(elements).filter((_, i) => !isLocal(elements[i]!));
  return identities.length > 0 ? identities : undefined;
}
