import { parentPort } from "node:worker_threads";
import { applyEdit } from "../controller/mutation/apply.ts";
import { type Edit, movable } from "../controller/mutation/edit.ts";

// The thread in which the controller runs users' rules.

async function answer(edit: Edit): Promise<void> {
  const result = await applyEdit(edit);
  parentPort?.postMessage(result, "archive" in result ? movable(result.archive) : []);
}

parentPort?.on("message", (edit: Edit) => void answer(edit));
