import { compareText, isObject, type JsonObject } from "../../../base/json.ts";
import { splitSetting, valueFromArgument } from "../../../config/arguments.ts";
import type { ElementKind } from "../../../construct/specification.ts";
import type { Label } from "../../../model/types.ts";
import type { Client } from "../../../repository/types.ts";
import type { Flags, GivenFlags } from "../../command.ts";
import { givenFlags } from "../../parse.ts";
import { contentFlags, contentFromFlags, mapFrom } from "./content-flags.ts";

/** The flags that describe one element in place of a file. */
export function elementFlags(kind: ElementKind): Flags {
  const common: Flags = {
    [kind]: { type: "string", value: "YAML", help: `fields of the ${kind}; other flags override them` },
    name: { type: "string", value: "NAME", help: `name of the ${kind}` },
    version: { type: "string", value: "VERSION", help: `version of the ${kind}` },
    extra: { type: "list", value: "KEY=VALUE", help: "an attribute of its extra identity" },
    label: { type: "strings", value: "[*]NAME[@VERSION]=YAML", help: "a label; with * it is covered by signatures" },
  };
  if (kind === "reference")
    return { ...common, component: { type: "string", value: "NAME", help: "the component that is referred to" } };
  return {
    ...common,
    type: { type: "string", value: "TYPE", help: `type of the ${kind}` },
    ...(kind === "resource" && { external: { type: "boolean", help: "give the resource the relation external" } }),
    ...contentFlags,
  };
}

/** `[*]NAME[@VERSION]=YAML`, where the value may also be `@FILE`. */
export async function parseLabel(text: string): Promise<Label> {
  const [head, value] = splitSetting(text, "the label");
  const [, star, name = "", version] = /^(\*)?(.*?)(?:@([^@]*))?$/s.exec(head)!;
  return {
    name,
    value: await valueFromArgument(value, `the label ${name}`),
    version,
    signing: star ? true : undefined,
  };
}

/** In the order of what precedes the `=`, and the last of equal ones. Go does so, and signatures cover the order. */
function labelsFrom(texts: readonly string[]): Promise<Label[]> {
  const byHead = new Map(texts.map((text) => [splitSetting(text, "the label")[0], text]));
  return Promise.all([...byHead].sort(([a], [b]) => compareText(a, b)).map(([, text]) => parseLabel(text)));
}

/** The element that the flags describe, if any of them is given. */
export async function elementFromFlags(
  client: Client,
  kind: ElementKind,
  all: GivenFlags,
  pluginFlags: GivenFlags = {},
): Promise<JsonObject | undefined> {
  const own = elementFlags(kind);
  const flags = givenFlags(all, (name) => Object.hasOwn(own, name));
  if (Object.keys({ ...flags, ...pluginFlags }).length === 0) return undefined;
  const base = mapFrom(flags, kind);
  const extra = (flags.extra as string[] | undefined)?.map((text) => splitSetting(text, "--extra"));
  const labels = flags.label && (await labelsFrom(flags.label as string[]));
  const overrides = {
    name: flags.name,
    version: flags.version,
    type: flags.type,
    componentName: flags.component,
    relation: flags.external ? "external" : undefined,
    extraIdentity: extra && { ...(isObject(base.extraIdentity) && base.extraIdentity), ...Object.fromEntries(extra) },
    labels,
    ...(kind !== "reference" && (await contentFromFlags(client, flags, pluginFlags))),
  };
  return { ...base, ...Object.fromEntries(Object.entries(overrides).filter(([, value]) => value !== undefined)) };
}
