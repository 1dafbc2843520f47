import { addConfigurationCommand } from "./elements.ts";

export const command = addConfigurationCommand("resource", [
  "ocm add resource-configuration resources.yaml --name notes --type plainText --inputType file --inputPath notes.txt",
]);
