// What a team's phone knows of its work. It is kept in the browser, for when there is no signal.
import type { Context } from "../../live";
import { type Entry, entries, type Line } from "../../outbox";
import type { Area, Batch, BatchCategory } from "../../protos";
import type { Vocabulary } from "../files/choices";

export interface Team extends Context {
  site: () => string;
}

export interface Work extends Vocabulary {
  /** When it was asked of the server. */
  time: number;
  site: string;
  closed: boolean;
  territory: Area[];
  batches: Batch[];
  /** What asking for a batch would give. */
  next: Pick<Batch, "size" | "requested_size" | "cost" | "notes" | "remedies"> | null;
}

/** Oldest first. */
export const entriesOf = (team: Team): Entry[] =>
  entries().filter(({ study, site }) => study === team.study && site === team.site());

/** Entries that will change `work`'s figures, and have not done so yet. */
const isAhead = (entry: Entry, work: Work): boolean =>
  entry.state === "waiting"
    ? !entry.regretted
    : entry.state === "sent" && (entry.answered ?? 0) > work.time;

/** A cluster that was drawn twice is visited for twice as many tests. */
export const testsIn = (line: BatchCategory, cluster: string, work: Work): number =>
  work.cluster_size * line.units.filter((unit) => unit === cluster).length;

export function byCategory(lines: Line[]): Map<string, number> {
  const totals = new Map<string, number>();
  for (const { category, count } of lines)
    totals.set(category, (totals.get(category) ?? 0) + count);
  return totals;
}

/** The most that a line can settle of what a batch is owed. A drawn unit settles only its own. */
function roomFor(line: Line, owed: BatchCategory, work: Work): number {
  const room = owed.pending - owed.collected;
  if (owed.units.length === 0) return room;
  if (line.cluster) return Math.min(room, testsIn(owed, line.cluster, work));
  return Math.min(room, line.ids?.filter((id) => owed.units_to_visit.includes(id)).length ?? room);
}

/** The team's open batches, as they will stand once the server has every entry. */
export function batchesAhead(team: Team, work: Work): Batch[] {
  const batches: Batch[] = JSON.parse(JSON.stringify(work.batches));
  const ahead = entriesOf(team).filter((entry) => isAhead(entry, work));
  for (const line of ahead.flatMap((entry) => entry.lines)) {
    let left = line.count;
    for (const batch of batches) {
      const owed = batch.categories.find(({ category }) => category === line.category);
      if (!owed) continue;
      const settled = Math.min(left, roomFor(line, owed, work));
      const visited = line.cluster ? [line.cluster] : (line.ids ?? []);
      owed.units_to_visit = owed.units_to_visit.filter((id) => !visited.includes(id));
      left -= settled;
      for (const each of [owed, batch]) {
        if (line.what === "sampled" && line.ids) each.collected += settled;
        else each.pending -= settled;
      }
    }
  }
  return batches;
}
