// Where the machine's time goes while a command runs:  node bench/profile.mjs REPORT ARGUMENT...
// Runs `ocm ARGUMENT...` under Linux's `perf`, which samples all cores, and adds a line of JSON to the file REPORT.
// Apart from that it behaves like `ocm`, so a benchmark can call it in its place.
import { execFileSync, spawnSync } from "node:child_process";
import { appendFileSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const SAMPLES_PER_SECOND = 999;

const [report, ...words] = process.argv.slice(2);
if (words.length === 0) throw new Error("usage: node bench/profile.mjs REPORT ARGUMENT...");
const ocm = [process.execPath, fileURLToPath(new URL("../dist/cli.cjs", import.meta.url)), ...words];

function placeOf({ command, pid, symbol, file }, ourPid) {
  if (pid !== ourPid) return command === "docker-registry" ? "registries" : "others";
  if (file.includes("kernel")) return "kernel";
  return /sha256|crc32/i.test(symbol) ? "hashing" : "node";
}

function readSamples(data) {
  const fields = ["--fields", "comm,pid,time,ip,sym,dso"];
  const text = execFileSync("perf", ["script", "--input", data, ...fields], { encoding: "utf8", maxBuffer: 2 ** 30 });
  return [...text.matchAll(/^ *(.+?) +(\d+) +([\d.]+): +[\da-f]+ (.*) \((.*)\)$/gm)].map(
    ([, command, pid, time, symbol, file]) => ({ command, pid: Number(pid), time: Number(time), symbol, file }),
  );
}

/** Seconds of processor time by place, from our first sample to our last. They add up to `wall` on each core. */
function summarize(samples, ourPid) {
  const ours = samples.filter(({ pid }) => pid === ourPid);
  const [from, to] = [ours[0].time, ours.at(-1).time];
  const busy = samples.filter(({ pid, time }) => pid !== 0 && time >= from && time <= to);
  const seconds = { wall: to - from, hashing: 0, kernel: 0, node: 0, registries: 0, others: 0 };
  for (const sample of busy) seconds[placeOf(sample, ourPid)] += 1 / SAMPLES_PER_SECOND;
  seconds.idle = seconds.wall * cpus().length - busy.length / SAMPLES_PER_SECOND;
  return Object.fromEntries(Object.entries(seconds).map(([place, value]) => [place, Number(value.toFixed(2))]));
}

const folder = mkdtempSync(join(tmpdir(), "ocm-profile-"));
try {
  const [data, pidFile] = [join(folder, "samples"), join(folder, "pid")];
  const record = ["record", "--quiet", "--all-cpus", "--no-buildid", "--event", "cpu-clock", "--output", data];
  const notingPid = ["sh", "-c", 'echo $$ > "$0"; exec "$@"', pidFile];
  const { status, error } = spawnSync("perf", [...record, `--freq=${SAMPLES_PER_SECOND}`, "--", ...notingPid, ...ocm], {
    stdio: "inherit",
  });
  if (error) throw error;
  process.exitCode = status ?? 1;
  if (status === 0) {
    const seconds = summarize(readSamples(data), Number(readFileSync(pidFile, "utf8")));
    appendFileSync(report, `${JSON.stringify({ ...seconds, command: words.join(" ") })}\n`);
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
