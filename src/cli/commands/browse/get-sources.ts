import { artifactCommand } from "./artifacts.ts";

export const command = artifactCommand("sources", ["ocm get sources -o wide ./ctf//acme.org/app:1.0.0"]);
