import { addElementsCommand } from "./elements.ts";

export const command = addElementsCommand("reference", [
  "ocm add references ./archive references.yaml",
  "ocm add references --name db --component acme.org/db --version 2.0.0",
]);
