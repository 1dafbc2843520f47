import * as v from "valibot";
import { cached } from "../../base/concurrency.ts";
import { OcmError } from "../../base/errors.ts";
import { type JsonObject, stringifyJson } from "../../base/json.ts";
import { parseWith } from "../../base/schema.ts";
import { credentialsSchema, memorySchema, properties } from "../schemas.ts";
import { type ConsumerIdentity, type Credentials, entriesOf } from "../settings.ts";
import { withoutVersion } from "../types.ts";
import type { CredentialContext, CredentialRepository } from "./types.ts";

/** A credential repository as the configuration names it, with the credentials for reaching it. */
export interface Source {
  repository: { type: string };
  credentials: readonly { type: string }[];
  origin: string;
}

/** The specifications that are being resolved, outermost first. Meeting one again is a cycle. */
export type Trail = readonly string[];

/** Opens credential repositories, each once. */
export interface Repositories {
  open(source: Source, trail: Trail): Promise<CredentialRepository>;
  /** The credentials that the first of `specs` names. The others are for reaching it. */
  resolve(specs: Source["credentials"], origin: string, trail: Trail): Promise<Credentials | undefined>;
  /** Whether the repository may have something on offer for this type of consumer, judged without opening it. */
  mayOffer(source: Source, type: string | undefined): boolean;
}

/** `findLogin` finds the credentials for a server that holds credentials. */
export function createRepositories(
  context: CredentialContext,
  findLogin: (identity: ConsumerIdentity, trail: Trail) => Promise<Credentials | undefined>,
): Repositories {
  const opened = new Map<string, Promise<CredentialRepository>>();

  async function open(source: Source, outer: Trail): Promise<CredentialRepository> {
    const { origin } = source;
    const { credentialsName: _, ...spec } = source.repository as JsonObject;
    const key = stringifyJson(spec, { sortKeys: true });
    const type = withoutVersion(source.repository.type);
    if (type === "Memory") return memory(parseWith(v.object({ repoName: v.string() }), spec, origin).repoName, outer);
    const trail = extend(outer, key, origin);
    switch (type) {
      case "Credentials": {
        const given = parseWith(v.object({ properties }), spec, origin).properties;
        return { offers: [], named: () => Promise.resolve(given) };
      }
      case "Alias": {
        const target = aliasFor(source, context);
        if (!target)
          throw new OcmError("not-found", `${origin}: there is no credential alias ${stringifyJson(spec.alias)}`);
        return open(target, trail);
      }
      case "DockerConfig":
        return cached(opened, key, async () => (await import("./docker.ts")).openDockerConfig(spec, origin, context));
      case "NPMConfig":
        return cached(opened, key, async () => (await import("./npmrc.ts")).openNpmrc(spec, origin, context));
      case "HashiCorpVault": {
        const { openVault, vaultConsumer } = await import("./vault.ts");
        const login =
          (await resolve(source.credentials, origin, trail)) ?? (await findLogin(vaultConsumer(spec, origin), trail));
        return cached(opened, key, () => openVault(spec, origin, login ?? {}, context));
      }
      default:
        throw unknownRepository(type, origin);
    }
  }

  function memory(repoName: string, trail: Trail): CredentialRepository {
    const held = entriesOf(context.settings, "memory.credentials").flatMap(({ value, origin }) => {
      const parsed = parseWith(memorySchema, value, origin);
      return parsed.repoName === repoName ? parsed.credentials.map((item) => ({ ...item, origin })) : [];
    });
    const named = async (name: string): Promise<Credentials | undefined> => {
      const item = held.findLast(({ credentialsName }) => credentialsName === name);
      if (!item?.reference) return item?.credentials;
      const further = extend(trail, JSON.stringify([repoName, name]), item.origin);
      return { ...(await resolve([item.reference], item.origin, further)), ...item.credentials };
    };
    return { offers: [], named };
  }

  const resolve: Repositories["resolve"] = async ([repository, ...credentials], origin, trail) => {
    if (!repository) return undefined;
    const { credentialsName } = parseWith(v.object({ credentialsName: v.nullish(v.string(), "") }), repository, origin);
    const found = await (await open({ repository, credentials, origin }, trail)).named(credentialsName);
    if (found) return found;
    throw new OcmError(
      "not-found",
      `${origin}: the ${repository.type} repository has no credentials named "${credentialsName}"`,
    );
  };

  return { open, resolve, mayOffer: (source, type) => mayOffer(aliasFor(source, context) ?? source, type) };
}

function extend(trail: Trail, key: string, origin: string): Trail {
  if (trail.includes(key)) throw new OcmError("invalid", `${origin}: a credential repository depends on itself`);
  return [...trail, key];
}

function aliasFor({ repository }: Source, { settings }: CredentialContext): Source | undefined {
  const { alias } = repository as JsonObject;
  return entriesOf(settings, "credentials")
    .flatMap(({ value, origin }) =>
      Object.entries(parseWith(credentialsSchema, value, origin).aliases)
        .filter(([name]) => name === alias)
        .map(([, target]) => ({ ...target, origin })),
    )
    .at(-1);
}

function mayOffer({ repository }: Source, consumer: string | undefined): boolean {
  const { propagateConsumerIdentity: propagate } = repository as JsonObject;
  const type = withoutVersion(repository.type);
  if (type === "DockerConfig") return propagate !== false && (consumer ?? "OCIRegistry") === "OCIRegistry";
  if (type === "NPMConfig") return propagate !== false && (consumer ?? "NpmRegistry") === "NpmRegistry";
  return type === "HashiCorpVault" ? propagate === true : propagate !== false;
}

function unknownRepository(type: string, origin: string): OcmError {
  if (type === "GardenerConfig")
    return new OcmError("unsupported", `${origin}: Gardener's credential server is not part of ocm-ts`);
  return new OcmError("invalid", `${origin}: unknown type of credential repository "${type}"`, {
    details: { try: "one of Credentials, DockerConfig, NPMConfig, HashiCorpVault, Memory, Alias" },
  });
}
