// How a file is to be read, as the parameters of the routes that take files, and in plain words.
import type { Query } from "../../api";
import { categoryName, columnName } from "../../names";
import type { Mapping, Remedy } from "../../protos";
import { listed } from "../../text";

/** Such as ["column", "result=igg"]. docs/files.md describes each. */
type Setting = Query[number];

/** The tests of a filter. A longer sign comes before one that it starts with. */
export const TESTS: [string, string][] = [
  ["=", "is"],
  ["!=", "is not"],
  [">=", "is at least"],
  ["<=", "is at most"],
  [">", "is above"],
  ["<", "is below"],
];

const ROLES: Record<string, string> = { tested: "number tested" };

export const roleName = (role: string): string => ROLES[role] ?? columnName(role);

/** The two sides of LEFT=RIGHT. Either may hold a sign such as ">=" itself. */
function sides(value: string): [string, string] {
  const [, left = value, right = ""] = /^(.*?[^<>]|)=(.*)$/.exec(value) ?? [];
  return [left, right];
}

const WORDS: Record<string, (value: string) => string> = {
  amend: () => "Replace what was sent before with what this file says",
  bands: (value) =>
    `Group “${sides(value)[0]}” into bands that start at ${sides(value)[1].replace(/,/g, ", ")}`,
  by: (value) => `Make a category of each ${listed(value.split(",").map((name) => `“${name}”`))}`,
  column: (value) => {
    const [role, header] = sides(value);
    return header === "none"
      ? `Read no ${roleName(role)}`
      : `Read the ${roleName(role)} from “${header}”`;
  },
  cutoff: (value) => {
    const [low, high] = value.split(",");
    return high
      ? `Readings are positive from ${high}, negative below ${low}, and void in between`
      : `Readings are positive from ${low}`;
  },
  dates: (value) => `Dates have the ${value === "dmy" ? "day" : "month"} first`,
  decimal: (value) => `The decimal mark is a ${value}`,
  encoding: (value) => `The text is in ${value}`,
  new_counts: () => "These counts are new, even if they look like earlier ones",
  outcomes: (value) => `The outcomes are ${listed(value.split(","))}`,
  sheet: (value) => `Read the sheet “${value}”`,
  skip_unplaced: () => "Leave out the rows that cannot be placed in a category",
  sum: () => "Add up the rows that have the same category",
  totals: () => "These counts are our running totals",
  trust_ids: () => "Take the ids as they stand",
  value: (value) => `Read “${sides(value)[0]}” as ${categoryName(sides(value)[1])}`,
  where: (value) => {
    const [, header, sign, cell] = /^(.*?)(!=|>=|<=|=|>|<)(.*)$/.exec(value) ?? [];
    return `Read only the rows where “${header}” ${TESTS.find(([each]) => each === sign)?.[1]} “${cell}”`;
  },
  wide: (value) =>
    `The columns ${listed(sides(value)[1].replace(/\.\./g, " to ").split(","))} each hold one ${sides(value)[0]}`,
};

export const inWords = ([name, value]: Setting): string => WORDS[name]?.(value) ?? name;

/** Two settings with the same key cannot both hold. */
function keyOf([name, value]: Setting): string {
  if (name === "where") return `where ${value}`;
  if (name === "totals") return "new_counts";
  return ["column", "value", "bands"].includes(name) ? `${name} ${sides(value)[0]}` : name;
}

export class Settings {
  all: Setting[] = [];

  /** What `name` is set to. For a setting of the form LEFT=RIGHT, give `left` to get RIGHT. */
  get(name: string, left?: string): string {
    const key = keyOf([name, `${left}=`]);
    const value = this.all.find((each) => keyOf(each) === key)?.[1] ?? "";
    return left === undefined ? value : sides(value)[1];
  }

  /** An empty `value` leaves it to the reader again. */
  set(name: string, value: string, left?: string): void {
    const setting: Setting = [name, left === undefined ? value : `${left}=${value}`];
    this.all = this.all.filter((each) => keyOf(each) !== keyOf(setting));
    if (value) this.all.push(setting);
  }

  has = (name: string): boolean => this.all.some(([each]) => each === name);

  /** Those that say how the file is laid out, and not what to do with its rows. */
  reading = (): Query =>
    this.all.filter(
      ([name]) => !["amend", "by", "new_counts", "outcomes", "totals"].includes(name),
    );

  /** The columns that make a category, with the one that wide columns stand for. */
  by(): string[] {
    const wide = sides(this.get("wide"))[0];
    const chosen = this.get("by").split(",").filter(Boolean);
    return wide && !chosen.includes(wide) ? [...chosen, wide] : chosen;
  }

  /** The name of what wide columns stand for, and their headers with commas between. */
  wide = (): [string, string] => sides(this.get("wide"));
}

/** Where the reader cannot guess, a remedy ends in a word in capitals for the user to fill in. */
const BLANK = /(^|[=,])(A,B,C|BAND|CATEGORY|COL|HEADER|MEANING|NAME|OUTCOME|START|STATUS|VALUE|X)$/;

export const needsChoice = ({ name, value }: Remedy): boolean => name in WORDS && BLANK.test(value);

/** The settings that remedies suggest, as far as they can be taken as they stand. */
export const suggested = (remedies: Remedy[]): Setting[] =>
  remedies
    .filter(({ kind, name, value }) => kind === "KIND_SET" && name in WORDS && !BLANK.test(value))
    .map(({ name, value }): Setting => [name, value || "true"])
    .filter((one, at, all) => all.findIndex((other) => other.join() === one.join()) === at);

/** The settings that a study keeps. */
export function settingsOf(mapping: Mapping): Setting[] {
  const { cutoff, wide, dates, decimal } = mapping;
  const filters = mapping.where.map((filter) => {
    const { other_than, at_least, at_most, above, below } = filter;
    const at = [other_than, at_least, at_most, above, below].findIndex((cell) => cell !== null);
    return (
      filter.header +
      TESTS[at + 1]?.[0] +
      (other_than ?? at_least ?? at_most ?? above ?? below ?? filter.value)
    );
  });
  const values: Record<string, (string | false | null)[]> = {
    column: mapping.columns.map(({ role, header }) => `${role}=${header}`),
    value: mapping.values.map(({ text, meaning }) => `${text}=${meaning}`),
    where: filters,
    cutoff: [cutoff && [...new Set([cutoff.low, cutoff.high])].join()],
    bands: mapping.bands.map(({ column, starts }) => `${column}=${starts}`),
    wide: [wide && `${wide.column}=${wide.headers}`],
    sheet: [mapping.sheet],
    encoding: [mapping.encoding],
    dates: [dates !== "DATES_UNSPECIFIED" && dates.replace("DATES_", "").toLowerCase()],
    decimal: [decimal !== "DECIMAL_UNSPECIFIED" && decimal.replace("DECIMAL_", "").toLowerCase()],
    skip_unplaced: [mapping.skip_unplaced && "true"],
    trust_ids: [mapping.trust_ids && "true"],
  };
  return Object.entries(values).flatMap(([name, each]) =>
    each.flatMap((value): Setting[] => (value ? [[name, value]] : [])),
  );
}
