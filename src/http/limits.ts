import type { HostSettings } from "./types.ts";

/** What applies to a host unless the configuration says otherwise. docs/registries.md lists them. */
export const HOST_DEFAULTS: HostSettings = {
  timeout: 60_000,
  tcpDialTimeout: 30_000,
  tlsHandshakeTimeout: 10_000,
  tcpKeepAlive: 30_000,
  idleConnTimeout: 90_000,
  retries: 5,
  retryDelay: 200,
  parallelRequests: 32,
  parallelTransfers: 4,
  uploadChunkSize: 0,
};

export const HTTP_LIMITS = {
  /** Bodies up to this size count as small requests. */
  smallBytes: 512 * 1024,
  longestBackOff: 15_000,
  /** A server that asks for a longer pause is reported, not waited for. */
  longestRetryAfter: 300_000,
  /** A download whose reader pauses this long no longer counts against the host's limit. */
  readerPause: 1000,
  /** A server may take this many times the usual silence to store what it was sent. */
  writePatience: 5,
  loginRounds: 3,
} as const;
