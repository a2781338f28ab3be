// Figures as people read and type them.

export const DASH = "–";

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
  const decimals = share > 0 ? Math.ceil(-Math.log10(100 * share)) + 1 : 0;
  return `${(100 * share).toFixed(Math.min(Math.max(decimals, 2), 8))}%`;
}

export const margin = (share: number | null): string =>
  share === null ? DASH : `±${percent(share)}`;

/** A difference of shares, in percentage points. */
export const points = (change: number | null): string =>
  change === null ? DASH : `${change < 0 ? "−" : "+"}${Math.abs(100 * change).toFixed(2)}`;

export const interval = (lower: number | null, upper: number | null): string =>
  lower === null ? DASH : `${percent(lower)} to ${percent(upper)}`;

export const lastPart = (name: string): string => name.slice(name.lastIndexOf("/") + 1);

export function age(time: string): string {
  const minutes = Math.max(Math.floor((Date.now() - Date.parse(time)) / 60_000), 0);
  if (minutes < 1) return "just now";
  if (minutes < 60) return `${minutes} min ago`;
  const hours = Math.floor(minutes / 60);
  return hours < 48 ? `${hours} h ago` : `${Math.floor(hours / 24)} days ago`;
}

export const day = (time: string | number): string =>
  new Date(time).toLocaleDateString("en-GB", { dateStyle: "long" });

export const clock = (time: string | number): string =>
  new Date(time).toLocaleTimeString("en-GB", { timeStyle: "short" });

/** Without case or accents, for searching. */
export const folded = (text: string): string =>
  text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/** By shifting the exponent, since 0.7 / 100 is not the 0.007 that a user means. */
export const shareOf = (percentage: string): number => Number(`${Number(percentage)}e-2`);

export const percentageOf = (share: number): string =>
  String(Number((100 * share).toPrecision(12)));
