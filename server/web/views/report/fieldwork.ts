// The report's account of the fieldwork: when it was, where the tests went, and who took part.
import { type Child, h, quiet, table } from "../../dom";
import type { Status } from "../../messages";
import type { Batch, Site } from "../../protos";
import { amount, day, grouped, NO_SITE, rate } from "../../text";
import { flowOf } from "../overview/flow";
import { hasNonResponse } from "../overview/parts";

const span = (first: string, last: string): string =>
  first === last ? first : `${first} to ${last}`;

/** From the dates of the results, or where they have none, from those of the batches. */
export function fieldworkDates({ drift }: Status, batches: Batch[]): string | null {
  const periods = drift?.periods.filter((period) => period.first_date) ?? [];
  const [first, last] = [periods[0], periods[periods.length - 1]];
  if (first && last) return `Samples taken ${span(day(first.first_date), day(last.last_date))}`;
  const days = batches.map((batch) => day(batch.create_time));
  return days[0] ? `Batches issued ${span(days[0], days[days.length - 1] ?? "")}` : null;
}

const STAGES: Record<string, string> = {
  Tested: "Usable results",
  Void: "Void tests",
  "At the lab": "At the lab, with no result yet",
  "To sample": "Issued, and still to sample",
};

export function flowTable(status: Status): Child {
  const { stages, used, over } = flowOf(status);
  const { budget, budget_left: left, money } = status;
  type Row = [name: string, tests: number, isSum?: boolean];
  const rows = stages
    .filter(([, tests], at) => at === 0 || tests > 0)
    .map(([stage, tests]): Row => [STAGES[stage] ?? stage, tests]);
  if (money) rows.push(["All tests", used, true]);
  else if (over > 0)
    rows.push(
      ["All tests", used, true],
      ["Of them, beyond the budget", over],
      ["Budget", budget, true],
    );
  else rows.push(["Not used", left], ["Budget", budget, true]);
  const cell = (text: string, [, , isSum]: Row) => (isSum ? h("strong", {}, text) : text);
  return [
    table<Row>(
      "Flow of tests",
      [
        { title: "Where the tests are", cell: (row) => cell(row[0], row) },
        { title: "Tests", cell: (row) => cell(grouped(row[1]), row) },
      ],
      rows,
    ),
    quiet(
      money && `Of a budget of ${amount(money, budget)}, ${grouped(left)} is left. `,
      "A test that was issued again, after a refusal or a closed batch, is counted once.",
    ),
  ];
}

export function responseTable({ overall }: Status, sites: Site[]): Child {
  if (!hasNonResponse(overall)) return quiet("No refusal or absence was recorded.");
  const rows = [...(sites.length > 1 ? sites : []), { ...overall, site: "Overall" }];
  return [
    table(
      "Response by site",
      [
        { title: "Site", cell: (row) => row.site || NO_SITE },
        { title: "Sampled", cell: (row) => grouped(row.tested + row.voids + row.collected) },
        { title: "Response rate", cell: (row) => rate(row.response_rate) },
      ],
      rows,
    ),
    quiet("The response rate is those sampled, over those sampled, refused or absent."),
  ];
}
