// Loaded into the command by `--require`. At the step that INTERRUPT_AT numbers, it kills the process or, with
// INTERRUPT_BY=error, fails that step as a full disk does. Every change to a file or folder is a step.
const fs = require("node:fs");

const { INTERRUPT_AT, INTERRUPT_BY, INTERRUPT_LOG } = process.env;
let steps = 0;

function count(owner, name, isStep = () => true) {
  const original = owner[name];
  owner[name] = async function (...args) {
    if (isStep(...args)) {
      if (INTERRUPT_LOG) fs.appendFileSync(INTERRUPT_LOG, `${name} ${typeof args[1] === "string" ? args[1] : ""}\n`);
      if (++steps === Number(INTERRUPT_AT)) {
        if (INTERRUPT_BY !== "error") process.kill(process.pid, "SIGKILL");
        throw Object.assign(new Error("ENOSPC: no space left on device"), { code: "ENOSPC", errno: -28 });
      }
    }
    const result = await original.apply(this, args);
    if (name === "open") for (const method of ["writev", "sync", "truncate"]) count(result, method);
    return result;
  };
}

for (const name of ["rename", "rm", "mkdir", "writeFile"]) count(fs.promises, name);
count(fs.promises, "open", (_, flags) => flags !== "r");
