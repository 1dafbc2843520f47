// A port that the system picks can go to anyone before a child process has bound it. So ports for children come from
// below the range that systems pick from, and each test worker has a block of its own.
import { once } from "node:events";
import { createServer } from "node:net";

const [FIRST_PORT, BLOCK_SIZE, BLOCKS] = [16_000, 250, 64];
const blockStart = FIRST_PORT + (Number(process.env.VITEST_POOL_ID ?? 0) % BLOCKS) * BLOCK_SIZE;
/** Starts by the process id, which keeps two test runs on one machine apart. */
let turn = process.pid;

/** A port on loopback for a child process to listen on. */
export async function freePort() {
  for (let tries = 0; tries < BLOCK_SIZE; tries++) {
    const port = blockStart + (turn++ % BLOCK_SIZE);
    const server = createServer().listen(port, "127.0.0.1");
    try {
      await once(server, "listening");
    } catch (error) {
      if (error.code === "EADDRINUSE") continue;
      throw error;
    }
    await once(server.close(), "close");
    return port;
  }
  throw new Error(`all ${BLOCK_SIZE} ports from ${blockStart} are in use`);
}
