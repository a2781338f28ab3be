// Figures as people read and type them.

export const DASH = "–";

/** What stands for the site of work that was done in no site's name. */
export const NO_SITE = "No site";

export const grouped = (count: number): string => count.toLocaleString("en-US");

export function counted(count: number, singular: string, plural = `${singular}s`): string {
  return `${grouped(count)} ${count === 1 ? singular : plural}`;
}

/** A budget or a batch size. */
export const amount = (money: boolean, count: number): string =>
  money ? `${grouped(count)} in money` : counted(count, "test");

/** As the command line has it: two decimals, or as many as show two significant digits. */
export function percent(share: number | null): string {
  if (share === null) return DASH;
  const decimals = share >= 5e-9 ? Math.ceil(-Math.log10(100 * share)) + 1 : 0;
  return `${(100 * share).toFixed(Math.min(Math.max(decimals, 2), 6))}%`;
}

export const margin = (share: number | null): string =>
  share === null ? DASH : `±${percent(share)}`;

/** A difference of shares, in percentage points. */
export const points = (change: number | null): string =>
  change === null ? DASH : `${change < 0 ? "−" : "+"}${Math.abs(100 * change).toFixed(2)}`;

export const interval = (lower: number | null, upper: number | null): string =>
  lower === null ? DASH : `${percent(lower)} to ${percent(upper)}`;

export const lastPart = (name: string): string => name.slice(name.lastIndexOf("/") + 1);

/** A time as the server writes it, or in milliseconds. */
type Time = string | number | null;

export function age(time: Time): string {
  const minutes = Math.max(Math.floor((Date.now() - new Date(time ?? 0).getTime()) / 60_000), 0);
  if (minutes < 1) return "just now";
  if (minutes < 60) return `${minutes} min ago`;
  const hours = Math.floor(minutes / 60);
  return hours < 48 ? `${hours} h ago` : `${Math.floor(hours / 24)} days ago`;
}

/** A date with no time is the same day everywhere. */
const local = (time: Time): Date =>
  new Date(typeof time === "string" && !time.includes("T") ? `${time}T12:00` : (time ?? 0));

export const day = (time: Time): string =>
  local(time).toLocaleDateString("en-GB", { dateStyle: "long" });

export const shortDay = (time: Time): string =>
  local(time).toLocaleDateString("en-GB", { day: "numeric", month: "short" });

export const moment = (time: Time): string =>
  `${shortDay(time)}, ${local(time).toLocaleTimeString("en-GB", { timeStyle: "short" })}`;

/** By this device's calendar, as YYYY-MM-DD. */
export const today = (): string =>
  new Date(Date.now() - 60_000 * new Date().getTimezoneOffset()).toISOString().slice(0, 10);

export const capital = (text: string): string => text.replace(/^./, (first) => first.toUpperCase());

/** "a, b and c". */
export const listed = (items: string[], last = "and"): string =>
  items.length < 2 ? items.join("") : `${items.slice(0, -1).join(", ")} ${last} ${items.slice(-1)}`;

/** The first few, and how many more there are. */
export const someOf = (items: string[], most: number): string =>
  items.slice(0, most).join("; ") +
  (items.length > most ? ` and ${grouped(items.length - most)} more` : "");

export const sum = (values: number[]): number => values.reduce((a, b) => a + b, 0);

export const largest = (values: (number | null | undefined)[]): number =>
  values.reduce<number>((most, value) => Math.max(most, value ?? 0), 0);

export const distinct = <Item>(items: Item[]): Item[] => [...new Set(items)];

/** A response rate. */
export const rate = (share: number | null): string =>
  share === null ? DASH : `${(100 * share).toFixed(1)}%`;

/** A spreadsheet would run a cell that starts like a formula, so that gets an apostrophe. */
export const csv = (rows: string[][]): string =>
  rows
    .map((row) => row.map((cell) => `"${cell.replace(/^[=+@\t\r-]/, "'$&").replace(/"/g, '""')}"`))
    .join("\r\n");

/** Without case or accents, for searching. */
export const folded = (text: string): string =>
  text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

export const matches = (text: string, search: string): boolean =>
  folded(text).includes(folded(search.trim()));

/** By shifting the exponent, since 0.7 / 100 is not the 0.007 that a user means. */
export const shareOf = (percentage: string): number => Number(`${Number(percentage)}e-2`);

export const percentageOf = (share: number): string =>
  String(Number((100 * share).toPrecision(12)));
