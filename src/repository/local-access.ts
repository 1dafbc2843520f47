import { OCTET_STREAM } from "../base/content.ts";
import { OcmError } from "../base/errors.ts";
import type { Access, ComponentDescriptor, Source } from "../model/types.ts";

/** An access's type without `/v1`. */
export function accessKind(access: Access): string {
  return access.type.replace(/\/v1$/, "");
}

/** Whether the content is stored with the version. */
export function isLocalAccess(access: Access): boolean {
  return ["localBlob", "LocalBlob", "localFilesystemBlob", "localOciBlob"].includes(accessKind(access));
}

/** The fields of a local access, in any of its forms. */
export function localFields(access: Access): { reference: string; mediaType: string; hint?: string } {
  const text = (...names: string[]): string | undefined =>
    Object.entries(access).find(
      (entry): entry is [string, string] => names.includes(entry[0].toLowerCase()) && typeof entry[1] === "string",
    )?.[1];
  const reference = text("localreference") ?? text("filename", "digest");
  if (!reference) throw new OcmError("invalid", `the ${access.type} access has no localReference`);
  return { reference, mediaType: text("mediatype") || OCTET_STREAM, hint: text("referencename") || undefined };
}

export function localAccess(localReference: string, mediaType: string, hint?: string, type = "localBlob"): Access {
  return { type, localReference, mediaType, ...(hint && { referenceName: hint }) };
}

export type ElementKind = "resource" | "source";

/** The two lists of elements that have content. */
export function contentLists(descriptor: ComponentDescriptor): [ElementKind, readonly Source[]][] {
  return [
    ["resource", descriptor.resources],
    ["source", descriptor.sources],
  ];
}
