import { startApiServer } from "./cluster-server.ts";

/** Starts the API server that the tests in test/cluster share. They get its address with `inject("cluster")`. */
export default async function setup(project) {
  const { access, close } = await startApiServer();
  project.provide("cluster", access);
  return close;
}
