import { OcmError } from "../../base/errors.ts";
import type { Budget } from "./budget.ts";
import { byteLength } from "./bytes.ts";
import { fail } from "./errors.ts";
import { loadBcrypt } from "./load.ts";

/** Each step doubles the time, and a hash cannot be interrupted. */
const MAX_COST = 14;

function checkCost(cost: number): void {
  if (cost > MAX_COST) throw new OcmError("limit", `a bcrypt cost of ${cost} is over the limit of ${MAX_COST}`);
}

export function bcryptHash(password: string, budget: Budget, cost = 10): string {
  checkCost(cost);
  if (byteLength(password) > 72) fail("bcrypt takes passwords of at most 72 bytes");
  const bcrypt = loadBcrypt();
  // Go writes the variant 2a, which differs from 2b only for passwords that are refused above.
  const salt = bcrypt.genSaltSync(cost < 4 ? 10 : cost).replace("$2b$", () => "$2a$");
  return budget.slow(() => bcrypt.hashSync(password, salt));
}

export function bcryptMatches(password: string, hash: string, budget: Budget): boolean {
  const cost = Number(/^\$2[aby]\$(\d\d)\$[./A-Za-z0-9]{53}$/.exec(hash)?.[1] ?? 0);
  checkCost(cost);
  return cost >= 4 && budget.slow(() => loadBcrypt().compareSync(password, hash));
}
