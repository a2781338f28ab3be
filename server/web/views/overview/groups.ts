// Estimates by group, one table for each column.
import { type Child, type Column, h, table } from "../../dom";
import type { Status } from "../../messages";
import { columnName, valueName } from "../../names";
import type { GroupStatus } from "../../protos";
import { distinct, grouped, margin, percent } from "../../text";
import {
  clusterColumns,
  daggerNote,
  estimateColumns,
  marginText,
  metBadge,
  plotColumn,
  responseColumn,
  shownOutcomes,
} from "./parts";

const LEFT_OUT = "Left out is the share of a group's people in categories that have no result yet.";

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
  const isPartial = rows.some((row) => row.tested > 0 && row.untested_share > 0);
  const columns: (Column<GroupStatus> | false)[] = [
    { title: "Group", cell: (row) => valueName(row.group) },
    wide("Tested", (row) => grouped(row.tested)),
    ...clusterColumns(rows),
    responseColumn(rows),
    ...estimateColumns(rows, of),
    plotColumn(rows, of, overall.outcomes[at]),
    isPartial &&
      wide("Left out", (row) => (row.untested_share > 0 ? percent(row.untested_share) : "")),
    { title: "Margin", cell: (row) => [metBadge(row), marginText(row)] },
    rows.some((row) => row.target_margin !== null) &&
      wide("Target", (row) => margin(row.target_margin)),
    rows.some((row) => row.forecast_margin !== null) &&
      wide("Forecast", (row) => margin(row.forecast_margin)),
  ];
  return [
    table(title, columns, rows),
    daggerNote(rows.map(of)),
    isPartial && h("p", { class: "quiet wide" }, LEFT_OUT),
  ];
}
