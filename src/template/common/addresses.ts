import { fail, quoted } from "./errors.ts";

/** An IPv4 or IPv6 address; with a `prefix`, a network in CIDR notation. */
export interface Address {
  value: bigint;
  bits: 32 | 128;
  prefix?: number | undefined;
}

function parseV4(text: string): bigint | undefined {
  const parts = text.split(".", 5);
  if (parts.length !== 4 || !parts.every((part) => /^(0|[1-9]\d{0,2})$/.test(part) && Number(part) < 256))
    return undefined;
  return parts.reduce((value, part) => (value << 8n) | BigInt(part), 0n);
}

function parseV6(text: string): bigint | undefined {
  const hex = text.replace(
    /(?<=:)[\d.]+$/,
    (tail) => parseV4(tail)?.toString(16).padStart(8, "0").replace(/^..../, "$&:") ?? tail,
  );
  const [head = [], tail, extra] = hex.split("::").map((half) => (half === "" ? [] : half.split(":")));
  const missing = 8 - head.length - (tail?.length ?? 0);
  if (extra || (tail ? missing < 1 : missing !== 0)) return undefined;
  const groups = [...head, ...Array<string>(missing).fill("0"), ...(tail ?? [])];
  if (!groups.every((group) => /^[0-9a-f]{1,4}$/i.test(group))) return undefined;
  return BigInt(`0x${groups.map((group) => group.padStart(4, "0")).join("")}`);
}

export function parseAddress(text: string): Address | undefined {
  const [, host = "", length] = /^([\w.:]{2,45})(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const bits = host.includes(":") ? 128 : 32;
  const value = bits === 32 ? parseV4(host) : parseV6(host);
  const prefix = length === undefined ? undefined : Number(length);
  return value === undefined || (prefix ?? 0) > bits ? undefined : { value, bits, prefix };
}

export function requireAddress(text: string): Address {
  return parseAddress(text) ?? fail(`${quoted(text)} is no IP address or CIDR`);
}

/** The first address of a network, and how many it has. */
export function requireNetwork(text: string): { first: Address; prefix: number; size: bigint } {
  const { value, bits, prefix = fail(`${quoted(text)} is no CIDR`) } = requireAddress(text);
  const size = 1n << BigInt(bits - prefix);
  return { first: { value: value - (value % size), bits }, prefix, size };
}

function formatV6(hex: string): string {
  const text = `:${hex
    .match(/..../g)!
    .map((group) => parseInt(group, 16).toString(16))
    .join(":")}:`;
  const [zeros] = (text.match(/:(?:0:){2,}/g) ?? []).sort((a, b) => b.length - a.length);
  return (zeros ? text.replace(zeros, "::") : text).replace(/^:(?!:)|(?<!:):$/g, "");
}

/** An address, moved on by `offset`. */
export function formatAddress({ value, bits, prefix }: Address, offset = 0n): string {
  const hex = BigInt.asUintN(bits, value + offset)
    .toString(16)
    .padStart(bits / 4, "0");
  return (bits === 32 ? Buffer.from(hex, "hex").join(".") : formatV6(hex)) + (prefix === undefined ? "" : `/${prefix}`);
}
