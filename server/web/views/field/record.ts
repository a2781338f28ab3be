// Turns what a team has typed into an entry for the outbox.
import { type Call, post, randomId } from "../../api";
import { h, labelled } from "../../dom";
import { add, codeOf, type Entry, type Line } from "../../outbox";
import type { Collection_Status, CollectSamplesRequest, UploadResultsRequest } from "../../protos";
import { counted, sum, today } from "../../text";
import type { Team } from "./team";

export type Kind = "results" | "collections";

export const NON_RESPONSE = ["refused", "absent", "ineligible"];

/** The people of a line: each by id, or all as a count. */
const peopleOf = ({ ids, count, category, cluster }: Line, date: string) =>
  (ids?.map((id) => ({ id })) ?? [{ count }]).map((who) => ({ ...who, category, cluster, date }));

const statusOf = ({ what }: Line) =>
  `STATUS_${what === "sampled" ? "COLLECTED" : what.toUpperCase()}` as Collection_Status;

// Equal counts on two days are both real, so both kinds go as new. Only the request id makes a repeat.
function callOf(team: Team, kind: Kind, source: string, lines: Line[], date: string): Call {
  const sender = { site: team.site(), source };
  if (kind === "results") {
    return post<UploadResultsRequest>(`${team.study}/uploads`, {
      ...sender,
      counts: "COUNTS_NEW",
      results: lines.flatMap((line) =>
        peopleOf(line, date).map((who) => ({ ...who, outcome: line.what })),
      ),
    });
  }
  return post<CollectSamplesRequest>(`${team.study}/collections`, {
    ...sender,
    new_counts: true,
    collections: lines.flatMap((line) =>
      peopleOf(line, date).map((who) => ({ ...who, status: statusOf(line) })),
    ),
  });
}

/** Keeps the lines as one entry, which goes out when it can. Throws if it cannot be kept. */
export function record(
  team: Team,
  kind: Kind,
  lines: Line[],
  how: Pick<Entry, "listed"> & { date: string },
): void {
  const id = randomId();
  const call = callOf(team, kind, `Typed in, ${codeOf(id)}`, lines, how.date);
  add({ id, kind, study: team.study, site: team.site(), call, lines, ...how });
}

export const recorded = (lines: Line[]): string =>
  `Recorded ${counted(sum(lines.map((line) => line.count)), "person", "people")}. The receipt is under Your entries.`;

export function dateField() {
  const input = h("input", { type: "date", required: true });
  // The page may have stayed open overnight. A date that the user has chosen stays.
  const update = () => {
    input.defaultValue = today();
  };
  return { input, element: labelled("Date of sampling", input), update };
}
