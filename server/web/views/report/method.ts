// The report's paragraphs on the method. They must stay true to docs/method.md.

import { type Status, TEAMS_RULE } from "../../messages";
import { columnName } from "../../names";
import type { Batch, Frame, Rate, Study } from "../../protos";
import { amount, counted, distinct, grouped, lastPart, listed, percent, sum } from "../../text";
import { unitsText } from "../manage/frame";
import { isBiasCorrected, shownOutcomes } from "../overview/parts";

const PAPER = "Kartik, Sood, Mitra and Javidi (2021)";

/** How a study was run. */
export interface Conduct {
  study: Study;
  status: Status;
  batches: Batch[];
  /** Only a coordinator may list them. */
  frames: Frame[];
}

export const REFERENCE =
  "Kartik, Sood, Mitra and Javidi. Adaptive Sampling for Estimating Distributions: " +
  "A Bayesian Upper Confidence Bound Approach. L4DC, 2021.";

const span = (margins: number[]): string => {
  const sorted = [...margins].sort((a, b) => a - b);
  const [least, most] = [percent(sorted[0] ?? null), percent(sorted[sorted.length - 1] ?? null)];
  return least === most ? least : `${least} to ${most}`;
};

function targets({ categories, groups, overall }: Status): string {
  const own = categories.flatMap((c) => c.target_margin ?? []);
  const where =
    own.length === categories.length ? "each category" : `${grouped(own.length)} of the categories`;
  const byGroup = distinct(groups.map((g) => g.column)).map((column) => {
    const margins = groups.flatMap((g) => (g.column === column ? (g.target_margin ?? []) : []));
    return margins.length > 0 && `${span(margins)} by ${columnName(column)}`;
  });
  const parts = [
    own.length > 0 && `${span(own)} in ${where}`,
    ...byGroup,
    overall.target_margin !== null && `${percent(overall.target_margin)} overall`,
  ];
  return `The target was a margin, or half the width of the 95% interval, of ${listed(parts.flatMap((part) => part || []))}.`;
}

function rateText(rate: Rate | null): string {
  if (!rate?.samples) return percent(rate?.share ?? 1);
  return `${percent(rate.share)} (${Math.round(rate.share * rate.samples)} of ${rate.samples})`;
}

const isClustered = (study: Study): boolean =>
  study.cluster_size > 0 || study.deff !== null || study.categories.some((c) => c.deff !== null);

const isImperfect = (study: Study): boolean => Boolean(study.sensitivity ?? study.specificity);

function adjustments(study: Study, { groups, after }: Status): (string | false)[] {
  const { sensitivity, specificity, deff } = study;
  const own = study.categories.some((c) => c.deff !== null);
  return [
    groups.length > 0 && "Each group is estimated in the same way, from its own categories.",
    study.fpc && "The intervals have the finite-population correction.",
    isClustered(study) &&
      study.cluster_size === 0 &&
      `The intervals allow for ${own ? "a stated design effect in each category" : `a design effect of ${deff}`}.`,
    isImperfect(study) &&
      `Prevalences are adjusted for a sensitivity of ${rateText(sensitivity)} and a specificity of ` +
        `${rateText(specificity)} by Rogan and Gladen's formula, ` +
        (sensitivity?.samples || specificity?.samples
          ? "and the intervals are then Lang and Reiczigel's at the effective sample size."
          : "as are the limits, with both rates taken as known."),
    after !== "" &&
      `The results of ${lastPart(after)} steered the batches and enter no estimate. Changes since then are ` +
        "over the categories that both rounds tested, with Newcombe's intervals.",
  ];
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

function allocation(study: Study, { waves }: Status, batches: Batch[]): (string | false)[] {
  if (batches.length === 0) return ["No batch was issued, so allot did not allocate these tests."];
  const issued = `allot issued the tests in ${counted(batches.length, "batch", "batches")}`;
  if (study.waves > 0) {
    const opened = waves.length < study.waves ? `${waves.length} of the planned ` : "";
    return [
      `${issued}, within ${opened}${counted(study.waves, "wave")}. Each wave's split among the ` +
        `categories was fixed when it opened, from the results of earlier waves, adapting ${PAPER}.`,
    ];
  }
  return [
    `${issued}, following ${PAPER}: they were split among the categories to minimise the worst ` +
      "ratio of bounded error to target, given the results so far.",
    study.rule === TEAMS_RULE &&
      new Set(batches.map((batch) => batch.site)).size > 1 &&
      "The teams drew on one plan for the whole budget.",
    bound(study),
  ];
}

function draws(frames: Frame[], categories: number): string {
  const covered = frames.flatMap((frame) => frame.categories);
  if (!covered.some((c) => c.drawn > 0)) return "";
  const clusters = frames.some((frame) => frame.clusters);
  const units = unitsText({ clusters, unit_count: sum(frames.map((frame) => frame.unit_count)) });
  const where =
    covered.length < categories
      ? `in ${grouped(covered.length)} of the categories`
      : "within each category";
  const how = clusters
    ? "with replacement and with probability proportional to size. Each draw counts as a cluster in the variances"
    : "as a simple random sample";
  return `allot drew from a frame of ${units}, ${where}, ${how}.`;
}

/** It is the study's own. A sender may have given another with a file. */
function cutoff({ mapping, outcomes }: Study): string {
  if (!mapping?.cutoff) return "";
  const { low, high } = mapping.cutoff;
  const grey = low < high ? `, one below ${low} ${outcomes[1]}, and one in between void` : "";
  return `The study's cut-off makes a reading at or above ${high} ${outcomes[0]}${grey}.`;
}

function estimation(study: Study, status: Status, batches: Batch[]): (string | false)[] {
  const { overall } = status;
  if (overall.tested === 0) return ["There are no results to estimate from."];
  const unadjusted = [
    "non-response",
    ...(isClustered(study) ? [] : ["clustering"]),
    ...(isImperfect(study) ? [] : ["the accuracy of the test"]),
  ];
  const waves = study.waves > 0;
  const shares = study.cluster_size > 0 ? "weighted shares" : "observed shares";
  return [
    waves
      ? `A category's estimate is the mean of its ${shares} over the waves, which is unbiased however prevalence moved.`
      : "A category's estimate is its observed share, with a 95% Clopper-Pearson interval; it uses no prior.",
    "The overall estimate weights the categories by their share of the population.",
    study.cluster_size > 0
      ? "Variances are those between clusters, and the 95% intervals are Korn and Graubard's, with the " +
        "clusters less the categories as degrees of freedom, and an effective size of at most the number of results."
      : "Its 95% interval is Korn and Graubard's, widened where a category has too few results to show its variance.",
    study.cluster_size > 0 &&
      batches.length > 0 &&
      "A category's design effect is taken as no less than a blend of its own and the whole study's.",
    shownOutcomes(overall).some(isBiasCorrected) &&
      "It is bias-corrected for adaptive sampling: each result is weighted by the inverse of the " +
        "number of tests that its category would have reached had that result stayed unseen.",
    overall.untested_share > 0
      ? `It leaves out the categories with no result, which hold ${percent(overall.untested_share)} of the population.`
      : "",
    ...adjustments(study, status),
    overall.voids > 0 ? `Void tests (${grouped(overall.voids)}) are left out.` : "",
    `The estimates assume random sampling within each category${waves ? "" : " and a prevalence that held still"}. ` +
      `They are not adjusted for ${listed(unadjusted, "or")}.`,
  ];
}

export function methodParagraphs({ study, status, batches, frames }: Conduct): string[] {
  const dropped = study.categories.filter((c) => c.dropped).length;
  const design = [
    `The population was divided into ${counted(study.categories.length - dropped, "category", "categories")}, ` +
      `with a budget of ${amount(status.money, status.budget)}.`,
    dropped > 0 && `That leaves out ${counted(dropped, "dropped category", "dropped categories")}.`,
    targets(status),
    ...allocation(study, status, batches),
    study.cluster_size > 0 &&
      `People were sampled in clusters, with ${counted(study.cluster_size, "test")} asked for in each.`,
    draws(frames, study.categories.length - dropped),
    cutoff(study),
  ];
  return [design, estimation(study, status, batches)].map((sentences) =>
    sentences.filter(Boolean).join(" "),
  );
}
