import { parentPort, workerData } from "node:worker_threads";
import { localSum, type Sum, type SumRequest } from "../base/checksums.ts";
import { cached } from "../base/concurrency.ts";

const memory = workerData as Uint8Array;
const sums = new Map<number, Sum>();

parentPort!.on("message", ({ id, kind, part }: SumRequest) => {
  const sum = cached(sums, id, () => localSum(kind));
  if (part) void sum.add(memory.subarray(...part));
  else sums.delete(id);
  parentPort!.postMessage(part ? "" : sum.finish());
});
