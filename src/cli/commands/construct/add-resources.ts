import { addElementsCommand } from "./elements.ts";

export const command = addElementsCommand("resource", [
  "ocm add resources ./archive resources.yaml VERSION=1.2.0",
  "ocm add resources --name notes --type plainText --inputType file --inputPath notes.txt",
  "ocm add resources --name web --type ociImage --version 1.27 --accessType ociArtifact --reference nginx:1.27",
]);
