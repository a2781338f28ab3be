// What the tables of categories, groups and outcomes have in common.
import { ticks } from "../../chart";
import { type Child, type Column, h, mark, quiet, sketch } from "../../dom";
import type { Part, Status } from "../../messages";
import { categoryName, groupName } from "../../names";
import type { OutcomeEstimate } from "../../protos";
import {
  DASH,
  grouped,
  interval,
  largest,
  margin,
  percent,
  percentageOf,
  points,
  rate,
} from "../../text";

type Estimate = OutcomeEstimate | undefined;

/** With two outcomes the second is the rest, and is left out. */
export const shownOutcomes = (part: Part): OutcomeEstimate[] =>
  part.outcomes.length === 2 ? part.outcomes.slice(0, 1) : part.outcomes;

export const isBiasCorrected = (outcome: OutcomeEstimate): boolean =>
  outcome.estimate !== outcome.plain_estimate;

/** The estimate and its interval without the bias correction. */
export const plainText = (o: OutcomeEstimate): string =>
  `${percent(o.plain_estimate)} (${interval(o.plain_lower, o.plain_upper)})`;

export const hasNonResponse = (part: Part): boolean => (part.response_rate ?? 1) < 1;

/** Only if somebody has refused or was absent. */
export const responseColumn = <Row extends Part>(rows: Row[]): Column<Row> | false =>
  rows.some(hasNonResponse) && {
    title: "Response",
    class: "wide",
    cell: (row) => rate(row.response_rate),
  };

export const nameOf = (part: Part): string =>
  "category" in part ? categoryName(part.category) : "group" in part ? groupName(part) : "Overall";

/** Overall, then the groups, then the categories. */
export const allParts = (status: Status): Part[] => [
  status.overall,
  ...status.groups,
  ...status.categories,
];

/** Ranks a margin against its target. With no target it comes after all that have one. */
export function lag(now: number | null, target: number | null): number {
  if (now === null) return Number.MAX_VALUE;
  return target === null ? now - 1e6 : now / target;
}

const designEffect = ({ design_effect }: Part): string => design_effect?.toFixed(2) ?? DASH;

/** For a cluster study. */
export const clusterFigures = (part: Part): [string, string][] =>
  part.clusters
    ? [
        ["Clusters", grouped(part.clusters)],
        ["Design effect", designEffect(part)],
      ]
    : [];

export const clusterColumns = <Row extends Part>(rows: Row[]): Column<Row>[] =>
  rows.some((row) => row.clusters)
    ? [
        { title: "Clusters", class: "wide", cell: (row) => grouped(row.clusters ?? 0) },
        { title: "Design effect", class: "wide", cell: designEffect },
      ]
    : [];

/** A margin that misses its target by a hair gets the decimals that show it. */
export function marginText({ margin: now, target_margin: target, met }: Part): string {
  const looksMet = met === false && now !== null && margin(now) === margin(target);
  return looksMet ? `±${(100 * now).toFixed(4)}%` : margin(now);
}

export const metBadge = (part: Part): Child => part.met && h("span", { class: "met" }, "met");

const isUnreliable = (outcome: Estimate): boolean =>
  outcome?.estimate != null && outcome.reliable === false;

/** An estimate, with a dagger if it is too imprecise to publish. */
export const estimateText = (outcome: Estimate): Child => [
  h("strong", {}, percent(outcome?.estimate ?? null)),
  isUnreliable(outcome) && h("abbr", { class: "dagger", title: "Not reliable" }, "†"),
];

export const daggerNote = (outcomes: Estimate[]): Child =>
  outcomes.some(isUnreliable) &&
  quiet(
    "† Not reliable: too imprecise to publish on its own, by the standard of the US National " +
      "Center for Health Statistics.",
  );

export const intervalText = (outcome: Estimate): string =>
  interval(outcome?.lower ?? null, outcome?.upper ?? null);

export const changeText = (o: Estimate): Child =>
  o?.change == null
    ? DASH
    : [
        points(o.change),
        h("span", { class: "range" }, ` (${points(o.change_lower)} to ${points(o.change_upper)})`),
      ];

/** An estimate, and on a phone its interval below it. */
export const estimateCell = (outcome: Estimate): Child => [
  estimateText(outcome),
  outcome?.lower != null &&
    h("small", { class: "phone" }, intervalText(outcome).replace("% to ", "–")),
];

/** The estimate and its interval, then the apparent share and the change if any row has them. */
export function estimateColumns<Row>(
  rows: Row[],
  of: (row: Row) => Estimate,
): (Column<Row> | false)[] {
  return [
    {
      title: ["Estimate", h("small", { class: "phone" }, "95% interval")],
      cell: (row) => estimateCell(of(row)),
    },
    { title: "95% interval", class: "wide limits", cell: (row) => intervalText(of(row)) },
    rows.some((row) => of(row)?.apparent_estimate != null) && {
      title: "Apparent",
      class: "wide",
      cell: (row) => percent(of(row)?.apparent_estimate ?? null),
    },
    rows.some((row) => of(row)?.change != null) && {
      title: "Change in points",
      class: "wide",
      cell: (row) => changeText(of(row)),
    },
  ];
}

/** Draws each estimate and its interval, all on one scale, with a line at the `overall` estimate. */
export function plotColumn<Row>(
  rows: Row[],
  of: (row: Row) => Estimate,
  overall: Estimate,
): Column<Row> | false {
  const highest = largest(rows.map((row) => of(row)?.upper));
  if (highest === 0) return false;
  const scale = largest(ticks(highest));
  const at = (share: number | null) => (share ?? 0) / scale;
  const cell = (row: Row) => {
    const outcome = of(row);
    return (
      outcome?.estimate != null &&
      sketch(
        "interval",
        overall?.estimate != null && mark("overall", at(overall.estimate)),
        mark("range", at(outcome.lower), at(outcome.upper)),
        mark("dot", at(outcome.estimate)),
      )
    );
  };
  const axis = h(
    "span",
    { class: "axis" },
    h("span", {}, "0"),
    " ",
    h("span", {}, `${percentageOf(scale)}%`),
  );
  return { title: axis, class: "plot wide", cell };
}
