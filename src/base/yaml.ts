import {
  DEFAULT_SCALAR_STYLE_RULES,
  dump,
  DUMP_SCHEMA,
  EVENT_ID,
  getScalarValue,
  SCALAR_STYLE,
  type ScalarStyleRule,
  strTag,
} from "js-yaml";
import { lazy } from "./concurrency.ts";
import { OcmError } from "./errors.ts";
import type { Json } from "./json.ts";
import { lineOfNode, readYamlEvents, type YamlEvents } from "./yaml-events.ts";
import { needsQuotes } from "./yaml-scalars.ts";
import { type Path, stepInto, valuesOf, type YamlOptions } from "./yaml-values.ts";

export type { Path, YamlOptions };

/** One document of a text, and where its parts are. */
export interface YamlDocument {
  value: Json;
  /** The line of the value at `path`, or of the nearest enclosing one that exists. */
  lineOf(path: Path): number;
  /** How the scalar at `path` is written, without quotes. */
  spellingOf(path: Path): string | undefined;
}

function documentAt(yaml: YamlEvents, root: number, value: Json): YamlDocument {
  const follow = (path: Path): { at: number; node?: number } => {
    let [at, node] = [root, root];
    for (const step of path) {
      const next = stepInto(yaml, node, step);
      if (!next) return { at };
      [at, node] = next;
    }
    return { at, node };
  };
  return {
    value,
    lineOf: (path) => lineOfNode(yaml, follow(path).at),
    spellingOf(path) {
      const { node } = follow(path);
      const event = node === undefined ? undefined : yaml.events[yaml.targets.get(node) ?? node];
      return event?.type === EVENT_ID.SCALAR ? getScalarValue(yaml.source, event) : undefined;
    },
  };
}

/** All documents of a YAML or JSON text, with positions. An empty document has the value null. */
export function readYamlDocuments(text: string, what: string, options: YamlOptions = {}): YamlDocument[] {
  const yaml = readYamlEvents(text, what);
  const roots: number[] = [];
  for (let node = 0; node < yaml.events.length; node = yaml.ends[node]!) roots.push(node + 1);
  return valuesOf(yaml, roots, options).map((value, i) => documentAt(yaml, roots[i]!, value));
}

/** The one document of a text, with positions. Empty documents do not count, and none gives the value null. */
export function readYamlDocument(text: string, what: string, options?: YamlOptions): YamlDocument {
  const documents = readYamlDocuments(text, what, options).filter(({ value }) => value !== null);
  if (documents.length > 1) throw new OcmError("invalid", `${what} holds ${documents.length} documents, not one`);
  return documents[0] ?? { value: null, lineOf: () => 1, spellingOf: () => undefined };
}

/** All documents of a YAML or JSON text. `what` names the text in errors. */
export function parseYamlDocuments(text: string, what: string, options?: YamlOptions): Json[] {
  return readYamlDocuments(text, what, options).map(({ value }) => value);
}

/** The one document of a text; empty documents do not count, and none gives null. */
export function parseYaml(text: string, what: string, options?: YamlOptions): Json {
  return readYamlDocument(text, what, options).value;
}

const dumpSchema = lazy(() => {
  const integer = DUMP_SCHEMA.lookupScalarTag("tag:yaml.org,2002:int")!;
  return DUMP_SCHEMA.withTags({
    ...integer,
    identify: (value: unknown) => typeof value === "bigint" || integer.identify(value),
  });
});

const quoteAmbiguous: ScalarStyleRule = (layout) => {
  if (layout.node.tag === strTag.tagName && needsQuotes(layout.node.value)) layout.style = SCALAR_STYLE.DOUBLE_QUOTED;
};

/** YAML in the style of the Go tools: keys sorted, lists not indented. YAML 1.1 and 1.2 read it the same. */
export function stringifyYaml(value: unknown, options: { sortKeys?: boolean } = {}): string {
  return dump(value, {
    schema: dumpSchema(),
    scalarStyleRules: [quoteAmbiguous, ...Object.values(DEFAULT_SCALAR_STYLE_RULES)],
    sortKeys: options.sortKeys ?? true,
    seqNoIndent: true,
    lineWidth: -1,
    noRefs: true,
    skipInvalid: true,
  });
}
