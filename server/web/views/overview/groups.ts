// Estimates by group, one table for each column.
import { type Child, type Column, table } from "../../dom";
import type { Status } from "../../messages";
import { columnName, valueName } from "../../names";
import type { GroupStatus } from "../../protos";
import { distinct, grouped, margin, percent, rate } from "../../text";
import {
  clusterColumns,
  daggerNote,
  estimateColumns,
  metBadge,
  plotColumn,
  shownOutcomes,
} from "./parts";

/** For each column and each outcome that is shown: a title, the groups, and the outcome's place. */
export function groupings({ groups, overall }: Status) {
  const outcomes = shownOutcomes(overall);
  return distinct(groups.map((group) => group.column)).flatMap((column) =>
    outcomes.map(({ outcome }, at) => ({
      title: `By ${columnName(column)}${outcomes.length > 1 ? `: ${outcome}` : ""}`,
      rows: groups.filter((group) => group.column === column),
      at,
    })),
  );
}

export function groupTable(
  { overall }: Status,
  title: string,
  rows: GroupStatus[],
  at: number,
): Child {
  const of = (row: GroupStatus) => row.outcomes[at];
  const wide = (name: string, cell: (row: GroupStatus) => Child): Column<GroupStatus> => ({
    title: name,
    class: "wide",
    cell,
  });
  const columns: (Column<GroupStatus> | false)[] = [
    { title: "Group", cell: (row) => valueName(row.group) },
    wide("Tested", (row) => grouped(row.tested)),
    ...clusterColumns(rows),
    rows.some((row) => (row.response_rate ?? 1) < 1) &&
      wide("Response", (row) => rate(row.response_rate)),
    ...estimateColumns(rows, of),
    plotColumn(rows, of, overall.outcomes[at]),
    rows.some((row) => row.tested > 0 && row.untested_share > 0) &&
      wide("Left out", (row) => (row.untested_share > 0 ? percent(row.untested_share) : "")),
    { title: "Margin", cell: (row) => [metBadge(row), margin(row.margin)] },
    rows.some((row) => row.target_margin !== null) &&
      wide("Target", (row) => margin(row.target_margin)),
    rows.some((row) => row.forecast_margin !== null) &&
      wide("Forecast", (row) => margin(row.forecast_margin)),
  ];
  return [table(title, columns, rows), daggerNote(rows.map(of))];
}
