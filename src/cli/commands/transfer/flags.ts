import type { Flags } from "../../command.ts";
import { lookupFlags, recursiveFlags, typeFlags } from "../../flags.ts";

export const copyFlags = {
  ...typeFlags,
  ...lookupFlags,
  overwrite: { type: "boolean", short: "f", help: "replace versions that differ in the target" },
  enforce: { type: "boolean", help: "transfer as if the target had none of the versions" },
  "no-update": { type: "boolean", help: "leave versions that the target has as they are" },
  "copy-resources": { type: "boolean", short: "V", help: "copy the content of all resources" },
  "copy-local-resources": {
    type: "boolean",
    short: "L",
    help: "copy the content of resources with the relation local",
  },
  "copy-sources": { type: "boolean", help: "copy the content of sources" },
  "copy-referrers": { type: "boolean", help: "copy each image's signatures, attestations and SBOMs with it" },
  "image-layout": {
    type: "string",
    value: "LAYOUT",
    choices: ["artifact-set", "unpacked"],
    help: "how images are stored with a version; unpacked is the form of Go v2",
  },
  since: { type: "strings", value: "DELIVERY", help: "write a delta: leave out what this version or archive held" },
  "split-size": { type: "string", value: "SIZE", help: "write the archive in parts of this size, such as 4GiB" },
  "dry-run": { type: "boolean", help: "print the plan and change nothing" },
  output: {
    type: "string",
    short: "o",
    value: "MODE",
    choices: ["json", "yaml"],
    help: "print the plan or result for scripts",
  },
} as const satisfies Flags;

export const deepFlags = {
  ...recursiveFlags,
  "stop-on-existing": {
    type: "boolean",
    short: "E",
    help: "do not follow the references of versions that the target has",
  },
  "omit-access-types": { type: "list", short: "N", value: "TYPES", help: "never copy content with these access types" },
  script: { type: "string", value: "NAME", help: "a transfer script from the configuration" },
  scriptFile: { type: "string", short: "s", value: "FILE", help: "a transfer script in a file" },
  uploader: { type: "strings", value: "NAME[:TYPE[:MEDIA]]=CONFIG", help: "send such artifacts to another place" },
} as const satisfies Flags;
