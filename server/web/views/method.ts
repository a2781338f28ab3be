// The report's paragraph on the method. It must stay true to docs/method.md.
import type { Batch, Status, Study } from "../messages";
import { counted, grouped, percent } from "../text";
import { isCorrected, shownOutcomes } from "./headline";

const PAPER = "Kartik, Sood, Mitra and Javidi (2021)";

export const REFERENCE =
  "Kartik, Sood, Mitra and Javidi. Adaptive Sampling for Estimating Distributions: " +
  "A Bayesian Upper Confidence Bound Approach. L4DC, 2021.";

function targets({ categories, overall }: Status): string {
  const own = categories.flatMap((c) => c.target_margin ?? []).sort((a, b) => a - b);
  const [least, most] = [percent(own[0] ?? null), percent(own[own.length - 1] ?? null)];
  const where =
    own.length === categories.length ? "each category" : `${grouped(own.length)} of the categories`;
  const parts = [
    own.length > 0 && `${least === most ? least : `${least} to ${most}`} in ${where}`,
    overall.target_margin !== null && `${percent(overall.target_margin)} overall`,
  ];
  return `The target was a 95% margin of error of ${parts.filter(Boolean).join(" and ")}.`;
}

function bound({ bound: kind, eta, delta }: Study): string {
  if (kind === "BOUND_TUNED") {
    return (
      "The variances were bounded by allot's tuned rule, a cautious posterior estimate under a prior " +
      "fitted across the categories unless one was stated; it rests on simulation, not on that paper's theorem."
    );
  }
  const setting = delta !== null ? `δ = ${delta}` : `η = ${eta ?? "1/budget"}`;
  return `The variances were bounded by that paper's Bayesian upper confidence bound, with ${setting}.`;
}

function allocation(study: Study, batches: Batch[]): string[] {
  if (batches.length === 0) return ["No batch was issued, so allot did not allocate these tests."];
  const sum = (of: (batch: Batch) => number) =>
    batches.reduce((total, batch) => total + of(batch), 0);
  return [
    `allot allocated ${counted(
      sum((b) => b.size),
      "test",
    )} in ${counted(batches.length, "batch", "batches")}, ` +
      `of which ${grouped(sum((b) => b.returned))} came back, following ${PAPER}: each batch was split among the ` +
      "categories to minimise the worst ratio of bounded error to target, given the results so far.",
    bound(study),
  ];
}

function estimation({ overall }: Status): string[] {
  if (overall.tested === 0) return ["There are no results to estimate from."];
  const corrected = shownOutcomes(overall).some(isCorrected);
  return [
    "A category's estimate is its observed share, with a 95% Clopper-Pearson interval; it uses no prior.",
    "The overall estimate weights the categories by their share of the population, and has a 95% Korn-Graubard interval.",
    corrected
      ? "It is corrected for adaptive sampling: each result is weighted by the inverse of the number of " +
        "tests that its category would have reached had that result stayed unseen."
      : "",
    overall.untested_share > 0
      ? `It leaves out the categories with no result, which hold ${percent(overall.untested_share)} of the population.`
      : "",
    overall.voids > 0 ? `Void tests (${grouped(overall.voids)}) are left out.` : "",
    "The estimates assume random sampling within each category and a prevalence that held still. " +
      "They are not adjusted for non-response, clustering or the accuracy of the test.",
  ];
}

export function methodText(study: Study, status: Status, batches: Batch[]): string {
  const design =
    `The population was divided into ${counted(status.categories.length, "category", "categories")}, ` +
    `with a budget of ${counted(status.budget, "test")}.`;
  return [design, targets(status), ...allocation(study, batches), ...estimation(status)]
    .filter(Boolean)
    .join(" ");
}
