// The names of categories and groups as people read them: "Limburg, 90+, m" for the study's
// "Limburg|[90,Inf)|m", and "Luxembourg (province)" for "province=Luxembourg".
import type { Area } from "./protos";
import { distinct, someOf } from "./text";

const AREAS_SHOWN = 6;

/** The `by` of the study that is shown. It tells a group's name from other text with a "=". */
let columns: string[] = [];

export function setColumns(by: string[]): void {
  columns = by;
}

/** A value in one column. Bands that R's cut() has named are written as a census would. */
export function valueName(value: string): string {
  const [, open, from, to, close] =
    /^([[(]) *(-?[\d.]+|-Inf) *, *(-?[\d.]+|Inf) *([\])])$/.exec(value) ?? [];
  if (!from || !to) return value;
  if (to === "Inf") return open === "[" ? `${from}+` : `over ${from}`;
  if (from === "-Inf") return close === ")" ? `under ${to}` : `up to ${to}`;
  if (open === "[" && close === ")" && /^\d+$/.test(from + to)) {
    return Number(to) - Number(from) === 1 ? from : `${from}–${Number(to) - 1}`;
  }
  return `${open === "(" ? "over " : ""}${from} to ${close === ")" ? "under " : ""}${to}`;
}

export const categoryName = (category: string): string =>
  category.split("|").map(valueName).join(", ");

export const columnName = (column: string): string => column.replace(/_/g, " ");

export const groupName = ({ column, group }: Pick<Area, "column" | "group">): string =>
  `${valueName(group)} (${columnName(column)})`;

export const areaName = (area: Area): string =>
  area.category ? categoryName(area.category) : groupName(area);

/** Its first few areas. Groups of one column name it once, at the end. */
export function territoryName(territory: Area[]): string {
  const column = territory[0]?.column;
  if (!column || territory.some((area) => area.column !== column)) {
    return someOf(territory.map(areaName), AREAS_SHOWN) || "Anywhere";
  }
  const groups = territory.map(({ group }) => valueName(group));
  return `${someOf(groups, AREAS_SHOWN)} (${columnName(column)})`;
}

/** A category, or a group that is written as "column=value". */
function partName(name: string): string {
  const column = columns.find((each) => name.startsWith(`${each}=`));
  return column ? groupName({ column, group: name.slice(column.length + 1) }) : categoryName(name);
}

/** A sentence of the server's, with the names in it made plain. */
export function plainNames(text: string): string {
  const plain = text
    .replace(/"([^"\n]*)"/g, (_, name: string) => `“${partName(name)}”`)
    .replace(/[[(][\d.]+,(?:[\d.]+|Inf)[\])]/g, valueName)
    .replace(/\|/g, ", ")
    .replace(/ -> /g, " → ");
  return columns.reduce(
    (done, column) => done.split(`${column}=`).join(`${columnName(column)} `),
    plain,
  );
}

/** What to list a category's tests under: its group in the first column, if there are several. */
export const mainGroupName = (category: string): string => valueName(category.split("|")[0] ?? "");

/** A category's name within its main group. */
export const nameInGroup = (category: string): string =>
  categoryName(category.slice(category.indexOf("|") + 1));

/** The values that a study's categories have in one of its columns. */
export const valuesIn = (at: number, categories: string[]): string[] =>
  distinct(categories.map((category) => category.split("|")[at] ?? ""));

/** The columns whose values are groups. With one column, its values are the categories. */
export const groupColumns = (by: string[]): string[] => (by.length > 1 ? by : []);

/** With no territory, a site may go anywhere. */
export function isWithin(territory: Area[], category: string): boolean {
  const values = category.split("|");
  if (territory.length === 0) return true;
  return territory.some((area) =>
    area.category
      ? area.category === category
      : values[columns.indexOf(area.column)] === area.group,
  );
}
