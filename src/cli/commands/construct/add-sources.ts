import { addElementsCommand } from "./elements.ts";

export const command = addElementsCommand("source", [
  "ocm add sources ./archive sources.yaml",
  "ocm add sources --name code --type directoryTree --inputType dir --inputPath src",
]);
