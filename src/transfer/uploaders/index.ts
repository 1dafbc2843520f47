import type { Uploader } from "../../repository/types.ts";

/** The uploaders for package repositories. Each is loaded on use. */
export const uploaders: Record<string, Uploader> = {};
