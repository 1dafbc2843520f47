import { BlockList, isIP } from "node:net";
import { OcmError } from "../base/errors.ts";
import { portOf, socketHost } from "./url.ts";

export type Environment = Readonly<Record<string, string | undefined>>;

function inSubnet(address: string, subnet: string, bits: number): boolean {
  const version = isIP(subnet);
  if (version === 0 || isIP(address) !== version || bits > (version === 4 ? 32 : 128)) return false;
  const family = version === 4 ? "ipv4" : "ipv6";
  const list = new BlockList();
  list.addSubnet(subnet, bits, family);
  return list.check(address, family);
}

function exempts(rule: string, host: string, port: number): boolean {
  if (rule === "*" || rule === host) return true;
  const [, subnet, bits] = /^(.+)\/(\d+)$/.exec(rule) ?? [];
  if (subnet) return inSubnet(host, subnet, Number(bits));
  const [, bracketed, plain, rulePort] = /^(?:\[(.*)\]|\*?([^:]+))(?::(\d+))?$/.exec(rule) ?? [];
  const name = bracketed ?? plain;
  if (name === undefined || (rulePort !== undefined && Number(rulePort) !== port)) return false;
  return host === name || (isIP(host) === 0 && host.endsWith(name.startsWith(".") ? name : `.${name}`));
}

/** The proxy for an address, by the same rules as in Go programs: this machine is always reached directly. */
export function proxyFor(url: URL, env: Environment): URL | undefined {
  const variable = url.protocol === "https:" ? "HTTPS_PROXY" : "HTTP_PROXY";
  const text = (env[variable] || env[variable.toLowerCase()])?.trim();
  const host = socketHost(url);
  if (!text || /^(localhost|::1|127(\.\d+){3})$/.test(host)) return undefined;
  const rules = (env.NO_PROXY || env.no_proxy || "").toLowerCase().split(/[\s,]+/);
  if (rules.some((rule) => exempts(rule, host, portOf(url)))) return undefined;
  const address = text.includes("://") ? text : `http://${text}`;
  if (/^https?:/i.test(address) && URL.canParse(address)) return new URL(address);
  throw new OcmError("unsupported", `${variable} is not the address of an http or https proxy`, {
    details: { try: `set it to http://HOST:PORT, or name ${url.hostname} in NO_PROXY` },
  });
}
