import { endianness } from "node:os";

const SYSTEMS: Record<string, string> = { win32: "windows", sunos: "solaris" };
const PROCESSORS: Record<string, string> = { x64: "amd64", ia32: "386", mipsel: "mipsle" };

/** This machine, by the names that Go, OCI and component descriptors use. */
export function goPlatform(): { os: string; architecture: string } {
  const isPowerLittle = process.arch === "ppc64" && endianness() === "LE";
  return {
    os: SYSTEMS[process.platform] ?? process.platform,
    architecture: isPowerLittle ? "ppc64le" : (PROCESSORS[process.arch] ?? process.arch),
  };
}
