import { parentPort } from "node:worker_threads";
import { applyEdit, type Edit } from "../controller/mutation/apply.ts";

// The thread in which the controller runs users' rules.
parentPort?.on("message", (edit: Edit) => void applyEdit(edit).then((answer) => parentPort?.postMessage(answer)));
