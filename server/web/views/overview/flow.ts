// Where the budget has gone. Every screen takes its sums from here, so that they agree.
import type { Status } from "../../messages";

export interface Flow {
  /** The tests that the study has used, by where they are now. No test is in two of these. */
  stages: [string, number][];
  used: number;
  /** How far `used` is beyond the budget. Zero if the budget is money. */
  over: number;
}

export function flowOf({ overall, budget, budget_left: left, money }: Status): Flow {
  const known = overall.tested + overall.voids + overall.pending;
  // Tests in dropped categories enter no estimate, but stay spent.
  const dropped = money ? 0 : Math.max(budget - left - known, 0);
  const stages: [string, number][] = [
    ["Tested", overall.tested],
    ["Void", overall.voids],
    ["At the lab", overall.collected],
    ["To sample", overall.pending - overall.collected],
    ["In dropped categories", dropped],
  ];
  return { stages, used: known + dropped, over: money ? 0 : Math.max(known - budget, 0) };
}
