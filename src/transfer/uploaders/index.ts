import type { Uploader } from "../../repository/types.ts";

/** The uploaders for package repositories. Each is loaded on use. */
export const uploaders: Record<string, Uploader> = {
  "ocm/npmPackage": async (artifact, context) => (await import("./npm.ts")).upload(artifact, context),
  "ocm/mavenPackage": async (artifact, context) => (await import("./maven.ts")).upload(artifact, context),
};
