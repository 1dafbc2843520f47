import * as v from "valibot";
import { concerning, OcmError } from "../base/errors.ts";
import { parseWith } from "../base/schema.ts";
import { resolveResource } from "../repository/lookup.ts";
import type { Client, ComponentVersion } from "../repository/types.ts";
import { imageMapping, localization } from "./formats.ts";
import { imageAddressOf } from "./images.ts";
import type { ImageMapping, Localization, LookupOptions, Substitution, ValueMapping } from "./types.ts";

type Context = LookupOptions & { client: Client; version: ComponentVersion };

function evaluate(
  { client, version, lookups }: Context,
  mapping: ImageMapping,
  index: number,
): Promise<ValueMapping[]> {
  const name = `image mapping ${mapping.name ? JSON.stringify(mapping.name) : index + 1}`;
  return concerning(name, async () => {
    const parts = (["repository", "tag", "image"] as const).filter((part) => mapping[part]);
    if (parts.length === 0) throw new OcmError("invalid", "it needs a path in repository, tag or image");
    const found = await resolveResource(client, version, mapping, lookups);
    const { whole, repository } = imageAddressOf(found.resource, found.version);
    if (whole === repository) throw new OcmError("invalid", `the image ${whole} has neither a tag nor a digest`);
    const values = { repository, tag: whole.slice(repository.length + 1), image: whole };
    return parts.map((part) => ({
      name: parts.length > 1 ? `${name}-${part}` : name,
      path: mapping[part]!,
      value: values[part],
    }));
  });
}

/** Turns requests for image addresses into substitutions, with the addresses that `version` has in its repository. */
export async function localize(
  client: Client,
  version: ComponentVersion,
  rules: readonly Localization[],
  options: LookupOptions = {},
): Promise<Substitution[]> {
  const substitutions: Substitution[] = [];
  for (const [index, rule] of parseWith(v.array(localization), rules, "the localization rules").entries())
    for (const mapping of await evaluate({ ...options, client, version }, rule, index))
      substitutions.push({ ...mapping, file: rule.file });
  return substitutions;
}

/** Like `localize`, for a single document: the mappings name no file. */
export async function localizeMappings(
  client: Client,
  version: ComponentVersion,
  mappings: readonly ImageMapping[],
  options: LookupOptions = {},
): Promise<ValueMapping[]> {
  const results: ValueMapping[] = [];
  for (const [index, mapping] of parseWith(v.array(imageMapping), mappings, "the image mappings").entries())
    results.push(...(await evaluate({ ...options, client, version }, mapping, index)));
  return results;
}
