// Names for processes, by which a later one can tell whether the maker of a file still lives.
import { readFileSync, readlinkSync } from "node:fs";
import { hostname } from "node:os";
import { lazy } from "./concurrency.ts";
import { digestOf } from "./digest.ts";
import { orNothing, systemCode } from "./errors.ts";

const readOrEmpty = (path: string): string => orNothing(() => readFileSync(path, "utf8")) ?? "";

/** Equal for processes that see each other's ids. A host's name alone is not enough: many are called localhost. */
const machine = lazy(() => {
  const namespace = orNothing(() => readlinkSync("/proc/self/ns/pid")) ?? "";
  return digestOf(hostname() + readOrEmpty("/etc/machine-id") + namespace).slice(-12);
});

/** On Linux, when a living process started, which tells it from a later one with its id. Elsewhere, empty. */
function birthOf(pid: number): string {
  const afterName = readOrEmpty(`/proc/${pid}/stat`).replace(/^.*\) /s, "");
  const fields = afterName.split(" ");
  return fields[0] === "Z" ? "ended" : (fields[19] ?? "");
}

/** This process, as `MACHINE-PID-BIRTH`. */
export const ownerName = lazy(() => [machine(), process.pid, birthOf(process.pid)].join("-"));

/** Whether the process with this name runs. Of one on another machine, or in another container, nothing is known. */
export function isRunning(owner: string): boolean | undefined {
  const [host, pid, birth] = owner.split("-");
  if (host !== machine()) return undefined;
  try {
    process.kill(Number(pid), 0);
  } catch (error) {
    return systemCode(error) === "EPERM";
  }
  return birthOf(Number(pid)) === birth;
}
