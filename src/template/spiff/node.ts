import type { Run } from "./run.ts";
import type { Stub, StubPosition } from "./stubs.ts";
import type { Step } from "./syntax.ts";
import { type Dict, isDict, isList, type Marks, type Value } from "./value.ts";

/** A value, or a node that gives one when asked. */
export type Item = Value | Node;

/** The members of a map or list, each still to be evaluated. */
export type Fields = Map<string, Node>;
export interface Entries extends Array<Node> {
  keyField?: string | undefined;
}

/** A node evaluated one level deep. */
export type Shape = { marks?: Marks | undefined } & (
  | { members: Fields | Entries }
  | { members?: undefined; value: Value }
);

/** Where the first step of a reference is sought: a map of the document, or parameters, and then the scopes around. */
export type Scope = { parent: Scope | undefined } & (
  | { map: Node; names?: undefined }
  | { map?: undefined; names: ReadonlyMap<string, Item> }
);

/** A template, a stub, or an argument of `merge()`. */
export interface Document {
  run: Run;
  file: string;
  root: Node;
  /** The evaluated stubs, the first to be asked first. */
  stubs: Stub[];
  /** The document whose `merge()` made this one. */
  outer: Document | undefined;
  tags: Map<string, Node>;
  /** The nodes that call `tagdef`; absent until the document has been searched for tags. */
  tagDefinitions?: Node[];
}

/** What `merge` expressions found out while a node was evaluated. */
export interface MergeOutcome {
  merged?: boolean;
  replace?: boolean;
  none?: boolean;
  redirect?: Step[];
  keyField?: string | undefined;
  marks?: Marks | undefined;
}

/** Where an expression is evaluated. */
export interface Context {
  run: Run;
  node: Node;
  scope: Scope | undefined;
  outcome: MergeOutcome;
}

/** A place in a document. It is evaluated when it is first needed, and only once. */
export class Node {
  readonly source: Value;
  readonly document: Document;
  readonly scope: Scope | undefined;
  readonly parent: Node | undefined;
  /** The key or index in the parent. Without one, the node stands in its parent's place, as an instance does. */
  key: string | number | undefined;
  /** Whether a stub may replace the node as a whole. */
  overridable = false;
  /** Whether it outlives an evaluation that is broken off and begun again. */
  lasting = false;
  /** The field that names this entry of a list. */
  keyField: string | undefined;
  /** Its place in the stubs, once known. A redirecting merge changes that of the members. */
  position: StubPosition | undefined;
  membersPosition: StubPosition | undefined;
  active = false;
  shape: Shape | undefined;
  failure: Error | undefined;
  complete: Value;
  #written: Fields | Entries | undefined;

  constructor(source: Value, document: Document, scope: Scope | undefined, parent?: Node, key?: string | number) {
    this.source = source;
    this.document = document;
    this.scope = scope;
    this.parent = parent;
    this.key = key;
  }

  /** The scope of the node's members. */
  get inner(): Scope | undefined {
    return isDict(this.source) ? { map: this, parent: this.scope } : this.scope;
  }

  member(key: string | number, source: Value, scope = this.inner): Node {
    const node = new Node(source, this.document, scope, this, key);
    node.overridable = typeof key === "string";
    return node;
  }

  /** A member that needs no evaluation. */
  settledMember(key: string | number, value: Value, marks: Marks | undefined): Node {
    const node = new Node(undefined, this.document, undefined, this, key);
    node.shape = { value, marks };
    return node;
  }

  /** The members as they are written, before inlining and controls. */
  written(): Fields | Entries {
    if (this.#written) return this.#written;
    const { source, inner } = this;
    const member = (key: string | number, value: Value): Node => {
      const node = this.member(key, value, inner);
      node.lasting = this.lasting;
      return node;
    };
    if (isList(source)) return (this.#written = source.map((value, index) => member(index, value)));
    const fields = isDict(source) ? [...source] : [];
    const isEntry = typeof this.key === "number";
    const name = (key: string): string => (isEntry ? key.replace(/^key:!?/, "") : key);
    return (this.#written = new Map(fields.map(([key, value]) => [name(key), member(name(key), value)])));
  }

  /** The name of this list entry, if it is written out. */
  literalName(keyField: string): string | undefined {
    const source = this.source ?? (this.shape?.members ? undefined : this.shape?.value);
    const name = isDict(source) ? (source.get(keyField) ?? source.get(`key:${keyField}`)) : undefined;
    return typeof name === "string" && !name.includes("((") ? name : undefined;
  }

  path(): string[] {
    const above = this.parent?.path() ?? [];
    if (typeof this.key !== "number") return this.key === undefined ? above : [...above, this.key];
    const name = this.keyField && this.literalName(this.keyField);
    return [...above, name ? `${this.keyField}:${name}` : `[${this.key}]`];
  }

  /** `file:line`, as near as is known. */
  location(): string {
    const { parent } = this;
    const siblings = parent?.source as Dict | undefined;
    const written = parent && siblings?.locate ? [...parent.written().entries()] : [];
    const key = written.find(([, node]) => node === this)?.[0];
    if (key !== undefined) return siblings!.locate!([key]);
    return parent?.location() ?? (this.source as Dict | null)?.locate?.([]) ?? this.document.file;
  }
}

/** A node that stands in the place of the one being evaluated, and sees what the expression sees. */
export function nodeInPlace(source: Value, { node, scope }: Pick<Context, "node" | "scope">): Node {
  return new Node(source, node.document, scope, node);
}

export function newDocument(source: Value, parts: Omit<Document, "root" | "tags">, scope?: Scope): Document {
  const document = { ...parts, tags: new Map() } as Document;
  document.root = new Node(source, document, scope);
  return document;
}
