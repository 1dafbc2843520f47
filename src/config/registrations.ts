import * as v from "valibot";
import type { Json } from "../base/json.ts";
import { parseWith } from "../base/schema.ts";
import { entriesOf, type Settings } from "./settings.ts";

/** A `Registration`, which this layer cannot name. */
interface Configured {
  name: string;
  artifactType?: string;
  mediaType?: string;
  priority?: number;
  config?: Json;
}

const registration = v.object({
  name: v.string(),
  artifactType: v.nullish(v.string()),
  mimeType: v.nullish(v.string()),
  priority: v.nullish(v.number()),
  config: v.optional(v.custom<Json>(() => true)),
});
const schema = v.object({ registrations: v.nullish(v.array(registration), []) });

/** The uploaders or download handlers that the configuration registers, in its order. */
export function configuredRegistrations(settings: Settings, role: "uploader" | "downloader"): Configured[] {
  return entriesOf(settings, `${role}.ocm`)
    .flatMap(({ value, origin }) => parseWith(schema, value, origin).registrations)
    .map(({ name, artifactType, mimeType, priority, config }) => ({
      name,
      artifactType: artifactType || undefined,
      mediaType: mimeType || undefined,
      priority: priority || undefined,
      config: config ?? undefined,
    }));
}
