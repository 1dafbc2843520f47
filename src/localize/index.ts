// The entry `ocm-ts/localize`. What is exported here is kept compatible.
export { configure, type ConfigureOptions } from "./configure.ts";
export { type FileEntry, type FileSystem, memoryFileSystem } from "./file-system.ts";
export { folderFileSystem } from "./folder.ts";
export { instantiate, type InstantiateOptions } from "./instantiate.ts";
export { localize, localizeMappings } from "./localize.ts";
export { substitute, substituteMappings, substituteMappingsForData } from "./substitute.ts";
export type {
  Configuration,
  DocumentInput,
  ImageMapping,
  InstantiationRules,
  Localization,
  LookupOptions,
  SubstituteOptions,
  Substitution,
  ValueMapping,
} from "./types.ts";
export { type Document, openDocument } from "./yaml/document.ts";
