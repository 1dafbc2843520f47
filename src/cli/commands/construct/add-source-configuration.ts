import { addConfigurationCommand } from "./elements.ts";

export const command = addConfigurationCommand(
  "source",
  ["ocm add source-configuration sources.yaml --name code --inputType dir --inputPath src"],
  { type: "directoryTree" },
);
