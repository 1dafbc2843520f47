import type { InputType } from "../../../repository/types.ts";

/** The inputs that fetch their content from elsewhere. Each is loaded on use. */
export const remoteInputs: Record<string, InputType> = {};
