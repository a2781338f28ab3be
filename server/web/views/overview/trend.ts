// Prevalence over time: the warning that it has moved, and the series by period or by wave.
import { chart } from "../../chart";
import { type Child, h, notes, quiet, table, warning } from "../../dom";
import type { Status } from "../../messages";
import type { OutcomeEstimate, Period } from "../../protos";
import { grouped, percent, shortDay } from "../../text";
import { daggerNote, estimateColumns, intervalText, shownOutcomes } from "./parts";

interface Moment {
  /** For the chart's axis. */
  label: string;
  name: string;
  tested: number;
  outcomes: OutcomeEstimate[];
}

/** Whether driftWarning shows this note of the study's, so that nothing else need. */
export const isInWarning = ({ drift }: Status, note: string): boolean =>
  Boolean(drift?.detected) && /^(Prevalence|The share of .*) has (risen|fallen)/.test(note);

export function driftWarning(status: Status): Child {
  const { drift, wave_count } = status;
  if (!drift?.detected) return null;
  const heading = `The share that is ${drift.outcome} has ${drift.rising ? "risen" : "fallen"} during fieldwork`;
  const element = warning(
    h("strong", {}, heading),
    notes(status.notes.filter((note) => isInWarning(status, note))),
  );
  element.classList.toggle("calm", wave_count > 0); // Waves allow for it.
  return element;
}

function periodMoment({ first_date, last_date, first_batch, last_batch, ...rest }: Period): Moment {
  const [from, to] = first_date
    ? [shortDay(first_date), shortDay(last_date)]
    : [String(first_batch), String(last_batch)];
  const unit = first_date ? "" : from === to ? "Batch " : "Batches ";
  return { ...rest, label: from, name: `${unit}${from}${from === to ? "" : ` to ${to}`}` };
}

function moments({ wave_count, waves, drift }: Status): Moment[] {
  if (wave_count === 0) return drift?.periods.map(periodMoment) ?? [];
  return waves.map(({ wave, tested, outcomes, pending, to_issue }) => ({
    label: `Wave ${wave}`,
    name: `Wave ${wave} of ${wave_count}${pending + to_issue > 0 ? ", under way" : ""}`,
    tested,
    outcomes,
  }));
}

/** A title and its content, for each outcome that is shown. None if there is no series. */
export function seriesOverTime(status: Status): [string, Child][] {
  const rows = moments(status);
  if (!rows.some((row) => row.tested > 0)) return [];
  const outcomes = shownOutcomes(status.overall);
  return outcomes.map(({ outcome }, at) => {
    const of = (row: Moment) => row.outcomes[at];
    const title = `${status.wave_count > 0 ? "By wave" : "Over time"}${outcomes.length > 1 ? `: ${outcome}` : ""}`;
    const points = rows.map((row) => ({
      ...of(row),
      label: row.label,
      value: of(row)?.estimate ?? null,
    }));
    const spoken = rows.map(
      (row) => `${row.name}, ${percent(of(row)?.estimate ?? null)} (${intervalText(of(row))})`,
    );
    const figures = table<Moment>(
      title,
      [
        { title: status.wave_count > 0 ? "Wave" : "Period", cell: (row) => row.name },
        { title: "Tested", cell: (row) => grouped(row.tested) },
        ...estimateColumns(rows, of),
      ],
      rows,
    );
    return [
      title,
      [
        h("div", { class: "beside" }, chart(points, `${title}: ${spoken.join("; ")}`), figures),
        quiet(`The overall share that is ${outcome}, with its 95% interval.`),
        daggerNote(rows.map(of)),
      ],
    ];
  });
}
