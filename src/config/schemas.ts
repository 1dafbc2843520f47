import * as v from "valibot";
import { isObject, type JsonObject } from "../base/json.ts";

// The configuration types that are checked on loading. Each feature checks the entries that are its own.

const object = v.custom<JsonObject>(isObject, "must be a map");
export const typed = v.looseObject({ type: v.string() });
const list = <T extends v.GenericSchema>(item: T): v.GenericSchema<unknown, v.InferOutput<T>[]> =>
  v.nullish(v.array(item), []);
const table = <T extends v.GenericSchema>(item: T): v.GenericSchema<unknown, Record<string, v.InferOutput<T>>> =>
  v.nullish(v.record(v.string(), item), {});

export const properties = table(v.nullish(v.string(), ""));
/** People write `port: 5000` without quotes. */
const identity = table(v.pipe(v.union([v.string(), v.number()]), v.transform(String)));

export const genericSchema = v.object({
  configurations: list(object),
  sets: table(v.object({ configurations: list(object) })),
});

export const attributesSchema = v.object({ attributes: v.nullish(object, {}) });

export const commandLineSchema = v.object({
  configSets: list(v.string()),
  credentials: list(v.string()),
  settings: list(v.string()),
  signing: v.nullish(
    v.object({
      publicKeys: list(v.string()),
      privateKeys: list(v.string()),
      issuers: list(v.string()),
      rootCAs: list(v.string()),
    }),
  ),
});

const spec = v.looseObject({ type: v.string(), properties: v.optional(properties) });
const repository = v.object({ repository: spec, credentials: list(spec) });

export const credentialsSchema = v.object({
  consumers: list(v.object({ identity, credentials: list(spec) })),
  repositories: list(repository),
  aliases: table(repository),
});

export const memorySchema = v.object({
  repoName: v.string(),
  credentials: list(v.object({ credentialsName: v.string(), credentials: properties, reference: v.nullish(typed) })),
});

const place = v.union([v.string(), typed]);

export const repositoriesSchema = v.object({
  aliases: table(place),
  resolvers: list(v.object({ repository: place, prefix: v.nullish(v.string()), priority: v.nullish(v.number()) })),
});
