import { getOwn } from "../base/json.ts";

export const TGZ = "application/x-tgz";

const BY_EXTENSION: Record<string, string> = {
  css: "text/css",
  csv: "text/csv",
  gif: "image/gif",
  gz: "application/gzip",
  gzip: "application/gzip",
  htm: "text/html",
  html: "text/html",
  jar: "application/x-jar",
  jpeg: "image/jpeg",
  jpg: "image/jpeg",
  js: "text/javascript",
  json: "application/json",
  module: "application/json",
  pdf: "application/pdf",
  png: "image/png",
  pom: "application/xml",
  svg: "image/svg+xml",
  tar: "application/x-tar",
  "tar.gz": TGZ,
  tgz: TGZ,
  txt: "text/plain",
  wasm: "application/wasm",
  xml: "application/xml",
  yaml: "application/x-yaml",
  yml: "application/x-yaml",
  zip: "application/zip",
};

/** The media type that a file's name suggests. The table is our own, so that every machine gives the same answer. */
export function mediaTypeByName(name: string): string | undefined {
  return getOwn(BY_EXTENSION, /\.(tar\.gz|\w+)$/.exec(name.toLowerCase())?.[1] ?? "");
}

/** A media type without parameters such as `; charset=utf-8`. */
export function withoutParameters(mediaType: string): string {
  return mediaType.split(";", 1)[0]!.trim();
}

/** Whether a media type is that of a tar or tgz of files. */
export function isTarType(mediaType: string): boolean {
  return /^application\/(x-tgz|x-tar(\+gzip)?)$/.test(mediaType);
}
