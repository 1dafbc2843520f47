import * as v from "valibot";
import { createLimiter, lazy } from "../../base/concurrency.ts";
import { OcmError, systemCode } from "../../base/errors.ts";
import { getOwn, isObject, type Json, type JsonObject } from "../../base/json.ts";
import { runProgram } from "../../base/program.ts";
import { parseWith } from "../../base/schema.ts";
import type { ConsumerIdentity, Credentials } from "../settings.ts";
import { type CredentialContext, type CredentialRepository, type Offer, readLocalFile, requireLocal } from "./types.ts";

const text = v.nullish(v.string(), "");
const specSchema = v.object({ dockerConfigFile: text, dockerConfig: v.optional(v.unknown()) });
const authSchema = v.object({ auth: text, username: text, password: text, identitytoken: text, registrytoken: text });
const configSchema = v.object({
  auths: v.nullish(v.record(v.string(), authSchema), {}),
  credHelpers: v.nullish(v.record(v.string(), v.string()), {}),
  credsStore: text,
});

// Key chains that ask the user, or renew a token, fail when they are asked twice at once.
const oneAtATime = createLimiter(1);

/** The logins of a Docker configuration, from a file or inline. */
export async function openDockerConfig(
  spec: JsonObject,
  origin: string,
  context: CredentialContext,
): Promise<CredentialRepository> {
  const { dockerConfigFile: file, dockerConfig: inline } = parseWith(specSchema, spec, origin);
  if (!file && !inline) throw new OcmError("invalid", `${origin}: DockerConfig needs dockerConfigFile or dockerConfig`);
  const where = file || `the dockerConfig in ${origin}`;
  const source = file ? await readLocalFile(file, context) : inline;
  const config = parseWith(configSchema, typeof source === "string" ? parseSecretJson(source, where) : source, where);

  const offerFor = (server: string): Offer[] => {
    const identity = identityOf(server);
    const ownHelper = getOwn(config.credHelpers, server);
    const auth = getOwn(config.auths, server);
    if (auth && !ownHelper && Object.values(auth).some(Boolean))
      return [{ identity, origin: where, fetch: async () => storedLogin(server, auth, where) }];
    const helper = ownHelper || config.credsStore;
    if (!helper) return [];
    const fetch = lazy(() => oneAtATime(() => askHelper(helper, server, context)));
    return [{ identity, origin: `docker-credential-${helper} (${where})`, fetch }];
  };
  const servers = new Set([...Object.keys(config.auths), ...Object.keys(config.credHelpers)]);
  const offers = [...servers].flatMap(offerFor);
  const named = async (name: string): Promise<Credentials | undefined> => {
    const { hostname, port } = identityOf(name);
    const offer = offers.findLast(({ identity }) => identity.hostname === hostname && identity.port === port);
    return (offer ?? offerFor(name)[0])?.fetch();
  };
  return { offers, named };
}

/** The parser's own message would quote the text, and with it a secret. */
function parseSecretJson(source: string, what: string): Json {
  try {
    return JSON.parse(source.trim() || "{}") as Json;
  } catch {
    throw new OcmError("invalid", `${what} is not valid JSON`);
  }
}

/** Of a host or URL, only host and port count. */
function identityOf(server: string): ConsumerIdentity {
  const authority = server.replace(/^\w+:\/\//, "").split("/", 1)[0]!;
  const [, hostname = authority, port] = /^(.+):(\d+)$/.exec(authority) ?? [];
  // An entry without a host would match every registry.
  const host = hostname === "index.docker.io" ? "docker.io" : hostname || server || "-";
  return { type: "OCIRegistry", hostname: host, ...(port && { port }) };
}

function loginOf(serverAddress: string, fields: Record<string, unknown>): Credentials | undefined {
  const given = Object.entries(fields).filter(
    (field): field is [string, string] => typeof field[1] === "string" && field[1] !== "",
  );
  return given.length === 0 ? undefined : { ...Object.fromEntries(given), serverAddress };
}

function storedLogin(server: string, auth: v.InferOutput<typeof authSchema>, where: string): Credentials | undefined {
  const decoded = Buffer.from(auth.auth, "base64").toString();
  if (auth.auth && (!decoded.includes(":") || /[^\w\s+/=-]/.test(auth.auth)))
    throw new OcmError("invalid", `${where}: the auth for ${server} is not USER:PASSWORD in base64`, {
      details: { try: `docker login ${server}` },
    });
  const [username, password] = auth.auth ? decoded.split(/:(.*)/s) : [auth.username, auth.password];
  return loginOf(server, { username, password, identityToken: auth.identitytoken, registryToken: auth.registrytoken });
}

async function askHelper(name: string, server: string, context: CredentialContext): Promise<Credentials | undefined> {
  const program = `docker-credential-${name}`;
  requireLocal(context, `run ${program}`);
  if (/[\\/]/.test(name)) throw new OcmError("invalid", `"${name}" is not the name of a Docker credential helper`);
  context.log({ level: "debug", realm: "ocm/credentials/dockerconfig", message: `asking ${program} for ${server}` });
  const { error, stdout, stderr } = await runProgram(program, ["get"], {
    input: server,
    env: context.settings.env,
    signal: context.signal,
  });
  if (error && /credentials not found/i.test(stdout + stderr)) return undefined;
  if (error) {
    const isMissing = systemCode(error) === "ENOENT";
    const said = (stderr.trim() || (stdout.includes("Secret") ? "" : stdout.trim())).split("\n", 1)[0];
    const reason = isMissing ? "is not on the PATH" : `failed${said ? `: ${said}` : ""}`;
    throw new OcmError("denied", `the credential helper for ${server}, ${program}, ${reason}`, {
      details: { try: isMissing ? "install it, or take it out of Docker's config.json" : `docker login ${server}` },
    });
  }
  const answer = parseSecretJson(stdout, `the answer of ${program}`);
  const { Username: username, Secret: secret } = isObject(answer) ? answer : ({} as JsonObject);
  return loginOf(server, username === "<token>" ? { identityToken: secret } : { username, password: secret });
}
