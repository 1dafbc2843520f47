import { getOwn } from "../../base/json.ts";
import type { ConsumerIdentity } from "../settings.ts";

/** The consumer types that are matched by host and path. */
export const CONSUMER_TYPES = [
  "OCIRegistry",
  "HelmChartRepository",
  "wget",
  "S3",
  "Git",
  "Github",
  "MavenRepository",
  "NpmRegistry",
  "HashiCorpVault",
  "Signingserver.gardener.cloud",
] as const;

/** Why an entry does not fit a request, or how closely it does. Ranks are compared number by number. */
export type Fit = { mismatch: string } | { rank: readonly number[] };

type Matcher = (request: ConsumerIdentity, entry: ConsumerIdentity) => Fit;

const DOCKER_HUB = ["docker.io", "index.docker.io", "registry-1.docker.io"];

function differs(key: string, entry: ConsumerIdentity): Fit {
  const value = getOwn(entry, key);
  return { mismatch: value ? `it is for the ${key} ${value}` : `it has no ${key}` };
}

function hostOf({ hostname = "" }: ConsumerIdentity): string {
  const host = hostname.toLowerCase().replace(/^\[|\]$/g, "");
  return DOCKER_HUB.includes(host) ? "docker.io" : host;
}

function segmentsOf({ pathprefix = "" }: ConsumerIdentity): string[] {
  return pathprefix.split("/").filter(Boolean);
}

const hostpath: Matcher = (request, entry) => {
  if (request.type && request.type !== entry.type) return differs("type", entry);
  if (request.hostname && entry.hostname && hostOf(request) !== hostOf(entry)) return differs("hostname", entry);
  for (const key of ["port", "scheme", "mountPath"])
    if (request[key] && entry[key] && request[key] !== entry[key]) return differs(key, entry);
  if (request.type === "HashiCorpVault" && (request.namespace ?? "") !== (entry.namespace ?? ""))
    return differs("namespace", entry);
  const [path, prefix] = [segmentsOf(request), segmentsOf(entry)];
  if (prefix.some((segment, i) => segment !== path[i])) return differs("pathprefix", entry);
  // A key that the request does not ask about makes an entry less likely to be meant, not more.
  const weight = (key: string): number => (entry[key] ? (request[key] ? 1 : -1) : 0);
  return { rank: [entry.hostname ? 1 : 0, prefix.length, weight("port"), weight("scheme"), weight("mountPath")] };
};

const partial: Matcher = (request, entry) => {
  const other = Object.keys(entry).find((key) => getOwn(request, key) !== entry[key]);
  return other === undefined ? { rank: [Object.keys(entry).length] } : differs(other, entry);
};

const exact: Matcher = (request, entry) => {
  const other = Object.keys({ ...request, ...entry }).find((key) => getOwn(request, key) !== getOwn(entry, key));
  return other === undefined ? { rank: [0] } : differs(other, entry);
};

const MATCHERS = { hostpath, partial, exact };

/** The ways to compare identities. */
export type MatcherName = keyof typeof MATCHERS;

export function matcherFor(type: string | undefined): MatcherName {
  return CONSUMER_TYPES.some((known) => known === type) ? "hostpath" : "partial";
}

/** The one rule for matching credentials. An entry without identity fits everything, and ranks below all others. */
export function fitOf(request: ConsumerIdentity, entry: ConsumerIdentity, matcher: MatcherName): Fit {
  return Object.keys(entry).length === 0 ? { rank: [-1] } : MATCHERS[matcher](request, entry);
}

/** Sorts the closer fit first. */
export function compareRanks(a: readonly number[], b: readonly number[]): number {
  return a.reduce((order, value, i) => order || (b[i] ?? 0) - value, 0);
}
