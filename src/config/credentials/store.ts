import { isAbort, messageOf } from "../../base/errors.ts";
import { stringifyJson } from "../../base/json.ts";
import { parseWith } from "../../base/schema.ts";
import { describeConsumer } from "../arguments.ts";
import { credentialsSchema } from "../schemas.ts";
import {
  type ConsumerIdentity,
  type Credentials,
  entriesOf,
  type FoundCredentials,
  type Settings,
} from "../settings.ts";
import { compareRanks, fitOf, matcherFor, type MatcherName } from "./match.ts";
import { createRepositories, type Source, type Trail } from "./repositories.ts";
import type { CredentialContext, Offer } from "./types.ts";

/** What became of one entry in the search for credentials. */
export interface Verdict {
  /** Absent for a repository that could not be read. */
  identity?: ConsumerIdentity;
  origin: string;
  outcome: "won" | "lost" | "no match" | "failed";
  reason: string;
  /** Of the winner only. */
  properties?: Credentials;
}

/** The credentials of one configuration. */
export interface CredentialStore {
  find(identity: ConsumerIdentity, matcher?: MatcherName): Promise<FoundCredentials | undefined>;
  /** Every entry that `find` considers, the closest fit first. */
  explain(identity: ConsumerIdentity, matcher?: MatcherName): Promise<Verdict[]>;
}

interface Candidate {
  identity: ConsumerIdentity;
  origin: string;
  isConsumer: boolean;
  fetch(trail: Trail): Promise<Credentials | undefined>;
}

type Ranked = Candidate & { rank: readonly number[] };
type Judged = Verdict & { error?: unknown };

export function openCredentials(context: CredentialContext): CredentialStore {
  const { settings, log } = context;
  const repositories = createRepositories(
    context,
    async (identity, trail) => (await find(identity, undefined, trail))?.properties,
  );
  const consumers: Candidate[] = presets(settings.env).map((offer) => ({ ...offer, isConsumer: true }));
  const sources: Source[] = [];
  for (const { value, origin } of entriesOf(settings, "credentials")) {
    const entry = parseWith(credentialsSchema, value, origin);
    for (const { identity, credentials } of entry.consumers)
      consumers.push({
        identity,
        origin,
        isConsumer: true,
        fetch: (trail) => repositories.resolve(credentials, origin, trail),
      });
    sources.push(...entry.repositories.map((source) => ({ ...source, origin })));
  }
  const reported = new Set<Source>();

  /** Later entries come after earlier ones, and consumers after repositories: on a tie, the last one wins. */
  async function gather(
    type: string | undefined,
    trail: Trail,
  ): Promise<{ candidates: Candidate[]; failures: Verdict[] }> {
    const offers: Offer[] = [];
    const failures: Verdict[] = [];
    for (const source of sources) {
      // The login for a Vault cannot come from that Vault. It may come from one that is listed before it.
      if (trail.length > 0 && source.repository.type.startsWith("HashiCorpVault") && isOpening(source, trail)) break;
      if (!repositories.mayOffer(source, type)) continue;
      try {
        offers.push(...(await repositories.open(source, trail)).offers);
      } catch (error) {
        if (isAbort(error)) throw error;
        failures.push({ origin: source.origin, outcome: "failed", reason: messageOf(error) });
        const message = `skipped the credentials in a ${source.repository.type} repository: ${messageOf(error)}`;
        if (!reported.has(source)) log({ level: "warn", realm: "ocm/credentials", message });
        reported.add(source);
      }
    }
    return { candidates: [...offers.map((offer) => ({ ...offer, isConsumer: false })), ...consumers], failures };
  }

  async function judge(request: ConsumerIdentity, matcher: MatcherName | undefined, trail: Trail): Promise<Judged[]> {
    const { candidates, failures } = await gather(request.type, trail);
    const fitting: Ranked[] = [];
    const others: Verdict[] = [];
    for (const candidate of candidates) {
      const { identity, origin } = candidate;
      const fit = fitOf(request, identity, matcher ?? matcherFor(request.type));
      if ("rank" in fit) fitting.push({ ...candidate, rank: fit.rank });
      else others.push({ identity, origin, outcome: "no match", reason: fit.mismatch });
    }
    const ranked = fitting.reverse().sort((a, b) => compareRanks(a.rank, b.rank));
    return [...(await contest(ranked, trail)), ...others, ...failures];
  }

  async function find(
    request: ConsumerIdentity,
    matcher?: MatcherName,
    trail: Trail = [],
  ): Promise<FoundCredentials | undefined> {
    const decisive = (await judge(request, matcher, trail)).find((verdict) => verdict.properties || verdict.error);
    if (decisive?.error) throw decisive.error;
    const message = decisive ? `credentials from ${decisive.origin}` : "no credentials";
    log({ level: "debug", realm: "ocm/credentials", message, fields: { for: describeConsumer(request) } });
    return decisive?.properties && { properties: decisive.properties, origin: decisive.origin };
  }

  return {
    find: (request, matcher) => find(request, matcher),
    explain: (request, matcher) => judge(request, matcher, []),
  };
}

function isOpening({ repository }: Source, trail: Trail): boolean {
  return trail.includes(stringifyJson(repository, { sortKeys: true }));
}

/** Asks the entries in turn until one has credentials or fails. After a failure, no weaker login is tried. */
async function contest(ranked: readonly Ranked[], trail: Trail): Promise<Judged[]> {
  const verdicts: Judged[] = [];
  let winner: Ranked | undefined;
  for (const candidate of ranked) {
    const verdict = (outcome: Verdict["outcome"], reason: string, more?: Partial<Judged>): void =>
      void verdicts.push({ identity: candidate.identity, origin: candidate.origin, outcome, reason, ...more });
    if (winner) {
      verdict("lost", whyLost(candidate, winner));
      continue;
    }
    try {
      const properties = await candidate.fetch(trail);
      const isDefault = Object.keys(candidate.identity).length === 0;
      if (properties) verdict("won", isDefault ? "it is the default" : "it is the closest match", { properties });
      else verdict("lost", "it holds no credentials");
      winner = properties && candidate;
    } catch (error) {
      if (isAbort(error)) throw error;
      verdict("failed", messageOf(error), { error });
      winner = candidate;
    }
  }
  return verdicts;
}

function whyLost(loser: Ranked, winner: Ranked): string {
  if (compareRanks(winner.rank, loser.rank) !== 0) return "another entry is more specific";
  return winner.isConsumer && !loser.isConsumer ? "a consumer wins over a repository" : "a later entry replaces it";
}

/** The token of a GitHub workflow is good for its server and its container registry. */
function presets(env: Settings["env"]): Offer[] {
  const token = env.GITHUB_TOKEN;
  if (!token) return [];
  const server = env.GITHUB_SERVER_URL || "https://github.com";
  const offer = (identity: ConsumerIdentity, properties: Credentials): Offer => ({
    identity,
    origin: "$GITHUB_TOKEN",
    fetch: () => Promise.resolve(properties),
  });
  const username = env.GITHUB_REPOSITORY_OWNER || "any";
  const registry = offer(
    { type: "OCIRegistry", hostname: env.GITHUB_HOST || "ghcr.io" },
    { username, identityToken: token },
  );
  const url = server.includes("://") ? server : `https://${server}`;
  if (!URL.canParse(url)) return [registry];
  const { hostname, port } = new URL(url);
  return [registry, offer({ type: "Github", hostname, ...(port && { port }) }, { token })];
}
