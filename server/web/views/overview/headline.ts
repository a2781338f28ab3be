// The first screen: are we on track, what is the bottleneck, and where do the next tests go?

import { type Child, card, figures, h, mark, quiet, sketch } from "../../dom";
import type { Part, Status } from "../../messages";
import type { Allocation, OutcomeEstimate } from "../../protos";
import { advisedNotes, linkTo } from "../../remedies";
import { amount, counted, grouped, interval, lastPart, margin, percent, rate } from "../../text";
import { flowOf } from "./flow";
import { testsByMainGroup } from "./history";
import {
  allParts,
  changeText,
  clusterFigures,
  daggerNote,
  estimateText,
  hasNonResponse,
  intervalText,
  isBiasCorrected,
  lag,
  marginText,
  metBadge,
  nameOf,
  plainText,
  shownOutcomes,
} from "./parts";
import { isInWarning } from "./trend";

const NEXT_SHOWN = 5;

const answer = (kind: string, text: string) => h("p", { class: `answer ${kind}` }, text);

const margins = (part: Part): ([string, Child] | false)[] => [
  ["Margin now", [metBadge(part), marginText(part)]],
  part.forecast_margin !== null && ["Forecast", margin(part.forecast_margin)],
  ["Target", part.target_margin === null ? "none" : margin(part.target_margin)],
];

function need({ forecast, money, budget_left, wave_count }: Status): string {
  const { budget_needed: middle, budget_needed_low: low, budget_needed_high: high } = forecast;
  const range =
    low !== null &&
    (high === null ? `${grouped(low)} or more` : `${grouped(low)} to ${grouped(high)}`);
  if (middle === null) {
    const hopeless = wave_count > 0 && forecast.verdict === "VERDICT_OFF_TRACK";
    if (range && !hopeless) return `The targets need ${range}, and may be out of reach.`;
    if (budget_left === 0) return "The budget is all issued, and misses the targets.";
    return wave_count > 0
      ? `In ${counted(wave_count, "wave")}, no budget is likely to meet the targets.`
      : "With the present limits, territories and test, no budget meets the targets.";
  }
  return `The targets need about ${amount(money, middle)}${range ? ` (80% range: ${range})` : ""}.`;
}

function verdict(status: Status): Child {
  const { state, forecast } = status;
  if (state === "STATE_CLOSED") {
    const missed = allParts(status).filter((part) => part.met === false).length;
    const outcome = missed > 0 ? `${counted(missed, "target")} missed.` : "Every target was met.";
    return [answer("", "Closed"), quiet(`It takes no more results. ${outcome}`)];
  }
  switch (forecast.verdict) {
    case "VERDICT_MET":
      return [answer("good", "Targets met"), quiet("Every margin is within its target.")];
    case "VERDICT_ON_TRACK":
      return [answer("good", "On track"), quiet(need(status))];
    case "VERDICT_UNCERTAIN":
      return [answer("unsure", "Too close to call"), quiet(need(status))];
    case "VERDICT_OFF_TRACK":
      return [answer("bad", "Not on track"), quiet(need(status))];
    default:
      return [
        answer("", "Too early to say"),
        quiet("There are too few results to judge the budget."),
      ];
  }
}

export function trackCard(status: Status): HTMLElement {
  const { stages, used, over } = flowOf(status);
  const committed = 1 - status.budget_left / status.budget;
  // In money, the bar's two parts are in the proportion of their tests.
  const spent = committed * (1 - status.overall.pending / Math.max(used, 1));
  const budget = amount(status.money, status.budget);
  return card(
    "Are we on track?",
    verdict(status),
    sketch("budget", mark("bar", 0, spent), mark("bar pending", spent, committed)),
    quiet(
      over > 0
        ? [
            `${grouped(over)} beyond the budget of ${budget}. A wrong upload may be the cause.`,
            linkTo("records", "See the uploads"),
          ]
        : `${grouped(status.budget_left)} left of ${budget}`,
    ),
    figures(stages.map(([stage, tests], at) => (at === 0 || tests > 0) && [stage, grouped(tests)])),
  );
}

/** Good batches even out the forecasts, so today's laggard is often another one. */
function behindToday(status: Status, bottleneck: Part): Child {
  const [worst] = allParts(status)
    .filter((part) => part.met === false && part.margin !== null)
    .sort((a, b) => lag(b.margin, b.target_margin) - lag(a.margin, a.target_margin));
  if (!worst || worst === bottleneck) return null;
  return [
    " Furthest behind today: ",
    h("strong", {}, nameOf(worst)),
    `, at ${margin(worst.margin)}.`,
  ];
}

export function bottleneckCard(status: Status): Child {
  const { bottleneck, verdict, meets_targets } = status.forecast;
  if (verdict === "VERDICT_TOO_EARLY" || verdict === "VERDICT_MET") return null;
  const part =
    status.categories.find((c) => c.category === bottleneck) ??
    status.groups.find(({ column, group }) => `${column}=${group}` === bottleneck) ??
    status.overall;
  const standing = meets_targets ? "with the least to spare" : "worst off against its target";
  return card(
    "What is the bottleneck?",
    answer("", bottleneck ? nameOf(part) : "The overall target"),
    quiet(`Forecast to end ${standing}.`, behindToday(status, part)),
    figures(margins(part)),
  );
}

export function nextCard({ next }: Allocation): HTMLElement {
  const title = "Where do the next tests go?";
  if (!next?.size) return card(title, answer("", "None for now"), next && advisedNotes(next));
  const ranked = [...testsByMainGroup(next)].sort(([, a], [, b]) => b - a);
  const most = ranked[0]?.[1] ?? 1;
  const rows = ranked
    .slice(0, NEXT_SHOWN)
    .map(([name, tests]) =>
      h("li", {}, h("span", {}, name), sketch("", mark("bar", 0, tests / most)), grouped(tests)),
    );
  const others = ranked.length - rows.length;
  return card(
    title,
    h("ol", { class: "ranking" }, rows),
    quiet(
      `The next batch has ${counted(next.size, "test")}`,
      next.clusters > 0 && ` in ${counted(next.clusters, "cluster")}`,
      next.cost !== null && ` costing ${grouped(next.cost)}`,
      others > 0 && `, for these and ${grouped(others)} more`,
      ".",
    ),
  );
}

function overallEstimate(outcome: OutcomeEstimate, after: string): HTMLElement {
  return h(
    "div",
    {},
    h("p", { class: "estimate" }, estimateText(outcome), ` ${outcome.outcome}`),
    h("p", {}, `95% interval ${intervalText(outcome)}`),
    isBiasCorrected(outcome) &&
      quiet(`Bias-corrected for adaptive sampling. Uncorrected: ${plainText(outcome)}`),
    outcome.apparent_estimate !== null &&
      quiet(
        "Adjusted for the test's accuracy. The test shows ",
        `${percent(outcome.apparent_estimate)} (${interval(outcome.apparent_lower, outcome.apparent_upper)}).`,
      ),
    outcome.change !== null &&
      h("p", {}, `Change since ${lastPart(after)}, in points: `, changeText(outcome)),
  );
}

export function overallCard(status: Status): HTMLElement {
  const { overall, after } = status;
  const outcomes = shownOutcomes(overall);
  const estimates = h(
    "div",
    { class: "estimates" },
    outcomes.map((outcome) => overallEstimate(outcome, after)),
  );
  return card(
    status.wave_count > 0 ? "Overall estimate: the mean over the waves" : "Overall estimate",
    h(
      "div",
      { class: "split" },
      overall.tested > 0 ? estimates : answer("", "No results yet"),
      figures([
        ...margins(overall),
        hasNonResponse(overall) && ["Response", rate(overall.response_rate)],
        ...clusterFigures(overall),
      ]),
    ),
    daggerNote(outcomes),
    advisedNotes(status, (note) => !isInWarning(status, note)),
  );
}
