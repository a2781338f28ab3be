// The first screen: are we on track, what is the bottleneck, and where do the next tests go?
import { type Child, card, figures, h, mark, notes, quiet, sketch } from "../dom";
import type { Allocation, Estimate, Part, Status } from "../messages";
import { amount, counted, grouped, interval, lastPart, margin, percent } from "../text";

import { lag } from "./estimates";
import { changeText, groupName } from "./groups";

const NEXT_SHOWN = 5;

/** With two outcomes the second is the rest, and is left out. */
export const shownOutcomes = (part: Part): Estimate[] =>
  part.outcomes.length === 2 ? part.outcomes.slice(0, 1) : part.outcomes;

export const isCorrected = (outcome: Estimate): boolean =>
  outcome.estimate !== outcome.plain_estimate || outcome.upper !== outcome.plain_upper;

const answer = (kind: string, text: string) => h("p", { class: `answer ${kind}` }, text);

const margins = (part: Part) =>
  figures([
    ["Margin now", margin(part.margin)],
    part.forecast_margin !== null && ["Forecast", margin(part.forecast_margin)],
    ["Target", part.target_margin === null ? "none" : margin(part.target_margin)],
  ]);

function verdict({ state, forecast, budget, budget_left: left, money, overall }: Status): Child {
  const needed = forecast.budget_needed;
  if (state === "STATE_CLOSED") return [answer("", "Closed"), quiet("It takes no more results.")];
  if (forecast.meets_targets && needed !== null && needed <= budget - left) {
    return overall.pending > 0
      ? [answer("good", "On track"), quiet("The pending tests should meet every target.")]
      : [answer("good", "Targets met"), quiet("No more tests are needed.")];
  }
  if (forecast.meets_targets) {
    const enough = needed !== null && `; about ${amount(money, needed)} would do`;
    return [answer("good", "On track"), quiet("The budget should meet every target", enough, ".")];
  }
  const accuracy = overall.outcomes[0]?.apparent_estimate == null ? "" : " and the test's accuracy";
  const why =
    needed === null
      ? `Within the categories' limits${accuracy}, no budget meets the targets.`
      : `The targets need a budget of about ${grouped(needed)}, which is ${grouped(needed - budget)} more.`;
  return [answer("bad", "Not on track"), quiet(why)];
}

export function trackCard(status: Status): HTMLElement {
  const { tested, voids, pending } = status.overall;
  const used = 1 - status.budget_left / status.budget;
  // In money, the bar's two parts are in the proportion of their tests.
  const spent = (used * (tested + voids)) / Math.max(tested + voids + pending, 1);
  return card(
    "Are we on track?",
    verdict(status),
    sketch("budget", mark("bar", 0, spent), mark("bar pending", spent, used)),
    figures([
      ["Tested", grouped(tested)],
      voids > 0 && ["Void", grouped(voids)],
      ["Pending", grouped(pending)],
      [
        `${status.money ? "Money left" : "Left"} of ${grouped(status.budget)}`,
        grouped(status.budget_left),
      ],
    ]),
  );
}

/** Good batches even out the forecasts, so today's laggard is often another category. */
function behindToday({ categories, forecast }: Status): Child {
  const {
    category,
    margin: now,
    target_margin: target,
  } = categories.reduce((a, b) =>
    lag(b.margin, b.target_margin) > lag(a.margin, a.target_margin) ? b : a,
  );
  if (now === null || target === null || now <= target || category === forecast.bottleneck)
    return null;
  return [" Furthest behind today: ", h("strong", {}, category), `, at ${margin(now)}.`];
}

export function bottleneckCard(status: Status): HTMLElement {
  const { bottleneck } = status.forecast;
  const part =
    status.categories.find((c) => c.category === bottleneck) ??
    status.groups.find((group) => groupName(group) === bottleneck);
  const standing = status.forecast.meets_targets
    ? "with the least to spare"
    : "furthest from its target";
  return card(
    "What is the bottleneck?",
    answer("", bottleneck || "The overall target"),
    quiet(`Forecast to end ${standing}.`, behindToday(status)),
    margins(part ?? status.overall),
  );
}

export function nextCard({ next }: Allocation): HTMLElement {
  const title = "Where do the next tests go?";
  if (!next?.size) return card(title, answer("", "No more tests"), notes(next?.notes ?? []));
  const ranked = next.categories.filter((c) => c.tests > 0).sort((a, b) => b.tests - a.tests);
  const most = ranked[0]?.tests ?? 1;
  const rows = ranked
    .slice(0, NEXT_SHOWN)
    .map((c) =>
      h(
        "li",
        {},
        h("span", {}, c.category),
        sketch("", mark("bar", 0, c.tests / most)),
        grouped(c.tests),
      ),
    );
  const others = ranked.length - rows.length;
  return card(
    title,
    h("ol", { class: "ranking" }, rows),
    quiet(
      `The next batch has ${counted(next.size, "test")}`,
      next.cost !== null && ` costing ${grouped(next.cost)}`,
      others > 0 && `, in these and ${counted(others, "more category", "more categories")}`,
      ".",
    ),
  );
}

function overallEstimate(outcome: Estimate, after: string): HTMLElement {
  const plain = `${percent(outcome.plain_estimate)} (${interval(outcome.plain_lower, outcome.plain_upper)})`;
  return h(
    "div",
    {},
    h(
      "p",
      { class: "estimate" },
      h("strong", {}, percent(outcome.estimate)),
      ` ${outcome.outcome}`,
    ),
    h("p", {}, `95% interval ${interval(outcome.lower, outcome.upper)}`),
    isCorrected(outcome) && quiet(`Corrected for adaptive sampling. Uncorrected: ${plain}`),
    outcome.apparent_estimate !== null &&
      quiet(
        "This is the true prevalence. The test shows ",
        `${percent(outcome.apparent_estimate)} (${interval(outcome.apparent_lower, outcome.apparent_upper)}).`,
      ),
    outcome.change !== null &&
      h("p", {}, `Change since ${lastPart(after)}, in points: ${changeText(outcome)}`),
  );
}

export function overallCard({ overall, after, notes: remarks }: Status): HTMLElement {
  const estimates = h(
    "div",
    { class: "estimates" },
    shownOutcomes(overall).map((outcome) => overallEstimate(outcome, after)),
  );
  return card(
    "Overall estimate",
    h(
      "div",
      { class: "split" },
      overall.tested > 0 ? estimates : answer("", "No results yet"),
      margins(overall),
    ),
    notes(remarks),
  );
}
