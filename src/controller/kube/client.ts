import { hasCode, OcmError } from "../../base/errors.ts";
import { parseJson, stringifyJson } from "../../base/json.ts";
import type { KubeConfig } from "./kubeconfig.ts";
import { createTransport, type KubeRequest, readBody, statusError, type TransportOptions } from "./transport.ts";
import type { AnyObject, KubeObject, Metadata, ObjectName, ResourceType } from "./types.ts";

export interface ListOptions {
  /** All namespaces by default. */
  namespace?: string;
  labelSelector?: string;
  /** Objects come with their metadata alone. */
  metadataOnly?: boolean;
}

export interface WatchEvent {
  type: "ADDED" | "MODIFIED" | "DELETED" | "BOOKMARK";
  object: KubeObject;
}

export interface PatchOptions {
  /** A JSON merge patch by default. `apply` is a forced server-side apply, and needs `fieldManager`. */
  strategy?: "merge" | "json" | "apply";
  fieldManager?: string;
  subresource?: string;
}

/** A thin client for the Kubernetes API. Failures are `OcmError`s with the server's message. */
export interface KubeClient {
  readonly config: KubeConfig;
  /** Nothing if the object is absent. */
  get<T = KubeObject>(type: ResourceType, name: ObjectName): Promise<T | undefined>;
  list<T = KubeObject>(type: ResourceType, options?: ListOptions): Promise<{ items: T[]; resourceVersion: string }>;
  /** The changes after `resourceVersion`, for some minutes. Fails with `conflict` if that version has expired. */
  watch(type: ResourceType, resourceVersion: string, options?: ListOptions): AsyncIterable<WatchEvent>;
  create<T extends { metadata: Partial<Metadata> }>(type: ResourceType, object: T): Promise<T & AnyObject>;
  /** Fails with `conflict` if the object has changed since its `resourceVersion`. */
  replace<T extends AnyObject>(type: ResourceType, object: T): Promise<T>;
  patch<T = KubeObject>(type: ResourceType, name: ObjectName, patch: unknown, options?: PatchOptions): Promise<T>;
  /** Whether it was there. With `uid`, a newer object of the same name gives `conflict`. */
  delete(type: ResourceType, name: ObjectName & { uid?: string }): Promise<boolean>;
  /** Nothing if the cluster does not serve this kind. */
  discover(apiVersion: string, kind: string): Promise<(ResourceType & { namespaced: boolean }) | undefined>;
  /** The same connections, with requests that end when `signal` aborts. */
  until(signal: AbortSignal): KubeClient;
  close(): void;
}

const PAGE = 500;
const PATCH_TYPES = {
  merge: "application/merge-patch+json",
  json: "application/json-patch+json",
  apply: "application/apply-patch+yaml",
};

/** Names come from users' objects, and must stay one segment of the path. */
function segment(name: string): string {
  if (/^\.{0,2}$|[/%]/.test(name)) throw new OcmError("invalid", `"${name}" is not a valid name in Kubernetes`);
  return encodeURIComponent(name);
}

function groupPath(apiVersion: string): string {
  const parts = apiVersion.split("/");
  if (parts.length > 2) throw new OcmError("invalid", `"${apiVersion}" is not an apiVersion of the form GROUP/VERSION`);
  return `/${parts.length === 1 ? "api" : "apis"}/${parts.map(segment).join("/")}`;
}

function pathOf(type: ResourceType, { namespace, name }: Partial<ObjectName>): string {
  const scope = namespace === undefined ? "" : `/namespaces/${segment(namespace)}`;
  return `${groupPath(type.apiVersion)}${scope}/${type.plural}${name === undefined ? "" : `/${segment(name)}`}`;
}

function query(values: Record<string, string | number | undefined>): string {
  const pairs = Object.entries(values).flatMap(([key, value]) =>
    value ? [`${key}=${encodeURIComponent(value)}`] : [],
  );
  return pairs.length === 0 ? "" : `?${pairs.join("&")}`;
}

function acceptFor(options: ListOptions, kind: string): string | undefined {
  return options.metadataOnly ? `application/json;as=${kind};g=meta.k8s.io;v=v1` : undefined;
}

async function orAbsent<T>(answer: Promise<T>): Promise<T | undefined> {
  try {
    return await answer;
  } catch (error) {
    if (hasCode(error, "not-found")) return undefined;
    throw error;
  }
}

async function* readEvents(text: AsyncIterable<string>): AsyncIterable<WatchEvent> {
  let rest = "";
  for await (const chunk of text) {
    const lines = chunk.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop()!;
    for (const line of lines.filter(Boolean)) {
      const event = parseJson(line, "a watch event") as unknown as
        | WatchEvent
        | { type: "ERROR"; object: { code: number; message: string } };
      if (event.type === "ERROR") throw statusError(event.object.code, event.object.message);
      yield event;
    }
  }
}

export function createKubeClient(config: KubeConfig, options: TransportOptions = {}): KubeClient {
  const transport = createTransport(config, options);

  const until = (signal?: AbortSignal): KubeClient => {
    const call = async <T>(method: string, path: string, body?: unknown, more?: Partial<KubeRequest>): Promise<T> => {
      const text = body === undefined ? undefined : stringifyJson(body);
      const response = await transport.send({ method, path, body: text, signal, ...more });
      return parseJson(await readBody(response), "the API server's answer") as T;
    };
    return {
      config,
      until,
      close: () => transport.close(),
      get: async (type, name) => orAbsent(call("GET", pathOf(type, name))),
      async list<T>(type: ResourceType, options: ListOptions = {}) {
        type Page = { items: T[] | null; metadata: { resourceVersion: string; continue?: string } };
        const accept = acceptFor(options, "PartialObjectMetadataList");
        const items: T[] = [];
        for (let next: string | undefined; ;) {
          const search = query({ limit: PAGE, continue: next, labelSelector: options.labelSelector });
          const page = await call<Page>("GET", pathOf(type, options) + search, undefined, { accept });
          items.push(...(page.items ?? []));
          next = page.metadata.continue;
          if (!next) return { items, resourceVersion: page.metadata.resourceVersion };
        }
      },
      async *watch(type, resourceVersion, options = {}) {
        const timeoutSeconds = 300 + Math.floor(Math.random() * 300);
        const { labelSelector } = options;
        const search = query({ watch: 1, allowWatchBookmarks: 1, resourceVersion, timeoutSeconds, labelSelector });
        const accept = acceptFor(options, "PartialObjectMetadata");
        // Bookmarks come every minute, so a longer silence means that the connection is dead.
        const request = { method: "GET", path: pathOf(type, options) + search, accept, signal, silenceMs: 150_000 };
        yield* readEvents((await transport.send(request)).setEncoding("utf8"));
      },
      create: async (type, object) =>
        call("POST", pathOf(type, { namespace: object.metadata.namespace }), {
          apiVersion: type.apiVersion,
          kind: type.kind,
          ...object,
        }),
      replace: async (type, object) => call("PUT", pathOf(type, object.metadata), object),
      async patch(type, name, patch, { strategy = "merge", fieldManager, subresource } = {}) {
        const search = query({ fieldManager, force: strategy === "apply" ? "true" : undefined });
        const path = `${pathOf(type, name)}${subresource ? `/${subresource}` : ""}${search}`;
        return call("PATCH", path, patch, { contentType: PATCH_TYPES[strategy] });
      },
      async delete(type, name) {
        const body = { propagationPolicy: "Background", preconditions: name.uid && { uid: name.uid } };
        return (await orAbsent(call("DELETE", pathOf(type, name), body))) !== undefined;
      },
      async discover(apiVersion, kind) {
        type Served = { resources: { name: string; kind: string; namespaced: boolean }[] };
        const served = await orAbsent(call<Served>("GET", groupPath(apiVersion)));
        const found = served?.resources.find((entry) => entry.kind === kind && !entry.name.includes("/"));
        return found && { apiVersion, kind, plural: found.name, namespaced: found.namespaced };
      },
    };
  };
  return until();
}
