// Estimates by group, one table for each column, and the columns that wider designs add to a table.
import { type Child, type Column, h, table } from "../dom";
import type { Estimate, GroupStatus, Status } from "../messages";
import { grouped, interval, margin, percent, points } from "../text";
import { intervalSketch, largest } from "./estimates";

export const groupName = ({ column, group }: GroupStatus): string => `${column}=${group}`;

export const changeText = (o?: Estimate): string =>
  o?.change == null
    ? points(null)
    : `${points(o.change)} (${points(o.change_lower)} to ${points(o.change_upper)})`;

/** The estimate and its interval, then the apparent share and the change if any row has them. */
export function estimateColumns<Row>(
  rows: Row[],
  of: (row: Row) => Estimate | undefined,
): Column<Row>[] {
  const columns: Column<Row>[] = [
    { title: "Estimate", cell: (row) => h("strong", {}, percent(of(row)?.estimate ?? null)) },
    {
      title: "95% interval",
      cell: (row) => interval(of(row)?.lower ?? null, of(row)?.upper ?? null),
    },
  ];
  if (rows.some((row) => of(row)?.apparent_estimate != null)) {
    const cell = (row: Row) => percent(of(row)?.apparent_estimate ?? null);
    columns.push({ title: "Apparent", class: "wide", cell });
  }
  if (rows.some((row) => of(row)?.change != null)) {
    columns.push({ title: "Change in points", class: "wide", cell: (row) => changeText(of(row)) });
  }
  return columns;
}

function groupTable(title: string, rows: GroupStatus[], at: number, margins: boolean): Child {
  const of = (row: GroupStatus) => row.outcomes[at];
  const highest = largest(rows.map((row) => of(row)?.upper));
  const wide = (name: string, cell: (row: GroupStatus) => Child) => ({
    title: name,
    class: "wide",
    cell,
  });
  const columns: (Column<GroupStatus> | false)[] = [
    { title: "Group", cell: (row) => row.group },
    wide("Tested", (row) => grouped(row.tested)),
    ...estimateColumns(rows, of),
    highest > 0 && {
      title: `0 to ${percent(highest)}`,
      class: "plot wide",
      cell: (row) => intervalSketch(of(row), highest),
    },
    rows.some((row) => row.tested > 0 && row.untested_share > 0) &&
      wide("Left out", (row) => (row.untested_share > 0 ? percent(row.untested_share) : "")),
    margins && wide("Margin", (row) => margin(row.margin)),
    margins &&
      rows.some((row) => row.target_margin !== null) &&
      wide("Target", (row) => margin(row.target_margin)),
    margins && wide("Forecast", (row) => margin(row.forecast_margin)),
  ];
  return table(
    title,
    columns.filter((column): column is Column<GroupStatus> => column !== false),
    rows,
  );
}

/** For each column and each of `outcomes`, a title and its table. */
export function groupTables(
  { groups }: Status,
  outcomes: Estimate[],
  margins: boolean,
): [string, Child][] {
  return [...new Set(groups.map((group) => group.column))].flatMap((column) =>
    outcomes.map(({ outcome }, at): [string, Child] => {
      const title = outcomes.length > 1 ? `By ${column}: ${outcome}` : `By ${column}`;
      const rows = groups.filter((group) => group.column === column);
      return [title, groupTable(title, rows, at, margins)];
    }),
  );
}
