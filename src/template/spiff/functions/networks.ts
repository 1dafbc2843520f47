import { fail } from "../../common/errors.ts";
import { type Address, formatAddress, requireAddress, requireNetwork } from "../../common/addresses.ts";
import { follow, memberAt, pairsOf } from "../navigate.ts";
import type { Context, Item } from "../node.ts";
import { complete } from "../resolve.ts";
import { asInteger, asString, isList, type Value } from "../value.ts";
import { type Builtins, flattened, MANY } from "./builtin.ts";

interface Range {
  first: Address;
  size: bigint;
}

/** An address, `FIRST - LAST`, or a CIDR. */
function rangeOf(text: string): Range {
  if (text.includes("/")) return requireNetwork(text.trim());
  const [first, last = first] = text.split(/-(.*)/s, 2).map((part) => requireAddress(part.trim())) as [
    Address,
    Address?,
  ];
  return { first, size: last.value - first.value + 1n };
}

function addressAt(ranges: Range[], index: bigint): string {
  let offset = index;
  for (const { first, size } of ranges) {
    if (offset >= 0n && offset < size) return formatAddress(first, offset);
    offset -= size;
  }
  return fail(`the ranges have no address with the index ${index}`);
}

function pickAddresses(ranges: Value[], count: Value, indexes: Value[] | undefined, context: Context): Value {
  const length = Math.max(0, Number(asInteger(count)));
  let picks = indexes;
  while (picks?.some(isList)) picks = flattened(picks, context);
  if (picks && picks.length < length)
    fail(`${length} addresses are needed, but only ${picks.length} indexes are given`);
  context.run.budget.entries(length);
  context.run.budget.step(length * ranges.length);
  const parsed = flattened(ranges, context).map((range) => rangeOf(asString(range)));
  return Array.from({ length }, (_, index) => addressAt(parsed, picks ? asInteger(picks[index]) : BigInt(index)));
}

/** A field of the nearest map that has it. */
function nearest(name: string, context: Context): Value {
  return context.run.evaluate({ kind: "reference", fromRoot: false, path: [name] }, context);
}

const field = (item: Item, name: string): Value => complete(memberAt(item, name));

/** Addresses for a job of a BOSH manifest, from the network that the enclosing entry names. */
function staticAddresses(indexes: Value[], context: Context): Value {
  const subnets = follow(context.node.document.root, ["networks", asString(nearest("name", context)), "subnets"]);
  const ranges = pairsOf(subnets).map(([, subnet]) => field(subnet, "static"));
  return pickAddresses(ranges, nearest("instances", context), indexes, context);
}

/** `auto`: the instances of all jobs of a BOSH manifest that use the enclosing resource pool. */
export function poolSize(context: Context): Value {
  const { node } = context;
  if (node.key !== "size" || node.parent?.parent?.key !== "resource_pools")
    fail("auto works only as the size of an entry of resource_pools");
  const name = typeof node.parent.key === "string" ? node.parent.key : nearest("name", context);
  return pairsOf(follow(node.document.root, ["jobs"]))
    .filter(([, job]) => field(job, "resource_pool") === name)
    .reduce((sum, [, job]) => sum + asInteger(field(job, "instances") ?? 0n), 0n);
}

function containsAddress([network, text]: Value[]): boolean {
  const [{ first, size }, { value, bits }] = [requireNetwork(asString(network)), requireAddress(asString(text))];
  return bits === first.bits && value >= first.value && value < first.value + size;
}

export const networkFunctions: Builtins = {
  min_ip: [1, 1, ([network]) => formatAddress(requireNetwork(asString(network)).first)],
  max_ip: [
    1,
    1,
    ([network]) => {
      const { first, size } = requireNetwork(asString(network));
      return formatAddress(first, size - 1n);
    },
  ],
  num_ip: [1, 1, ([network]) => requireNetwork(asString(network)).size],
  contains_ip: [2, 2, containsAddress],
  ipset: [
    2,
    MANY,
    ([ranges, count, ...indexes], context) =>
      pickAddresses([ranges], count, indexes.length > 0 ? indexes : undefined, context),
  ],
  static_ips: [0, MANY, staticAddresses],
};
