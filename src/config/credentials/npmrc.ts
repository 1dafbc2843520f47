import * as v from "valibot";
import { getOwn, type JsonObject } from "../../base/json.ts";
import { parseWith } from "../../base/schema.ts";
import { consumerFor } from "../settings.ts";
import { type CredentialContext, type CredentialRepository, type Offer, readLocalFile } from "./types.ts";

const TOKEN_LINE = /^[ \t]*\/\/(\S+?)\/?:_authToken[ \t]*=(.*)$/gm;

/** The tokens of an `.npmrc`: lines of the form `//HOST/PATH/:_authToken=TOKEN`, where `${NAME}` is a variable. */
export async function openNpmrc(
  spec: JsonObject,
  origin: string,
  context: CredentialContext,
): Promise<CredentialRepository> {
  const { npmrcFile } = parseWith(v.object({ npmrcFile: v.string() }), spec, origin);
  const byRegistry = new Map<string, Offer>();
  for (const [, registry = "", value = ""] of (await readLocalFile(npmrcFile, context)).matchAll(TOKEN_LINE)) {
    const token = value
      .trim()
      .replace(/^(["'])(.*)\1$/, "$2")
      .replace(/\$\{(\w+)\??\}/g, (_, name: string) => getOwn(context.settings.env, name) ?? "");
    if (token === "" || !URL.canParse(`https://${registry}`)) continue;
    // A line names no scheme. With a port it is for that port, whatever is spoken there; without, only for HTTPS.
    const { scheme: _, ...identity } = consumerFor("NpmRegistry", `https://${registry}`);
    byRegistry.set(registry, { identity, origin: npmrcFile, fetch: () => Promise.resolve({ token }) });
  }
  return { offers: [...byRegistry.values()], named: async (name) => byRegistry.get(name)?.fetch() };
}
