import { artifactCommand } from "./artifacts.ts";

export const command = artifactCommand("resources", [
  "ocm get resources ./ctf//acme.org/app:1.0.0",
  "ocm get resources -o wide ./ctf//acme.org/app:1.0.0 cli os=linux",
  "ocm get resources --recursive -o tree ghcr.io/acme//acme.org/app:1.0.0",
]);
