// A team's receipts: what each entry was understood to say, and how far it has come.

import { button, type Child, fill, h, quiet } from "../../dom";
import { categoryName } from "../../names";
import { codeOf, discard, type Entry, isUnsent, type Line, tryAgain, undo } from "../../outbox";
import { advice, advisedNotes } from "../../remedies";
import { distinct, grouped, moment, someOf } from "../../text";
import { receiptFigures } from "../files/receipt";
import { entriesOf, type Team, type Work } from "./team";

const RECEIPTS_SHOWN = 5;
const IDS_SHOWN = 3;

const HOW_TO_AMEND =
  " To do that here, undo the earlier entry and try again, or ask your coordinator.";

const STATES: Record<Entry["state"], string> = {
  waiting: "Not sent yet",
  refused: "Not accepted",
  sent: "Stored",
  undoing: "Undo not sent yet",
  undone: "Undone",
};

const placeOf = ({ category, cluster }: Line): string =>
  categoryName(category) + (cluster ? `, cluster ${cluster}` : "");

/** A paragraph for each place. */
const linesOf = ({ lines }: Entry): HTMLElement[] =>
  distinct(lines.map(placeOf)).map((place) => {
    const parts = lines
      .filter((line) => placeOf(line) === place)
      .map(({ count, what, ids }, at) => [
        at > 0 && ", ",
        `${grouped(count)} ${what}`,
        ids && h("small", {}, ` (${someOf(ids, IDS_SHOWN)})`),
      ]);
    return h("p", {}, `${place}: `, parts);
  });

/** The server names the source and the line of each fault, which mean nothing for what was typed. */
const reasonOf = (message: string): string =>
  message.replace(/^(?:Line \d+|.*?entry \w+): (.)/gm, (_, first: string) => first.toUpperCase());

function item(entry: Entry, closed: boolean, correct: (entry: Entry) => void): HTMLElement {
  const state = entry.state === "waiting" && entry.regretted ? "undoing" : entry.state;
  const lines = linesOf(entry);
  const agreed = (question: string) =>
    confirm([question, ...lines.map((line) => line.textContent)].join("\n"));
  const act = (label: string, work: (entry: Entry) => void, question?: string) =>
    button(label, () => (!question || agreed(question)) && work(entry), {
      class: "link",
      "data-key": `${label} ${entry.id}`,
    });
  const upload = state === "sent" ? entry.upload : undefined;
  return h(
    "li",
    { "data-state": upload?.surprising ? "surprising" : state },
    h(
      "p",
      {},
      h("strong", {}, STATES[state]),
      h("small", { class: "below" }, `${moment(entry.made)} · ${codeOf(entry.id)}`),
    ),
    lines,
    upload && [upload.known + upload.skipped > 0 && receiptFigures(upload), advisedNotes(upload)],
    entry.refusal &&
      h(
        "p",
        { class: "reason" },
        state === "sent" && "It could not be undone. ",
        reasonOf(entry.refusal.message),
        advice(entry.refusal.remedies),
        entry.refusal.remedies.some(({ name }) => name === "amend") && HOW_TO_AMEND,
      ),
    h(
      "p",
      { class: "links" },
      (state === "waiting" || (state === "sent" && !closed)) &&
        act("Undo", undo, "Take this entry back?"),
      state === "refused" && [
        act("Try again", tryAgain),
        entry.refusal?.reason !== "STUDY_CLOSED" && act("Correct it", correct),
        act("Discard", discard, "The server does not have this entry. Discard it for good?"),
      ],
    ),
  );
}

/** Every entry that is unsent, and the latest of the others. `correct` retypes a refused one. */
export function entriesList(team: Team, correct: (entry: Entry) => void) {
  const element = h("div");
  const draw = ({ closed }: Work): void => {
    const all = entriesOf(team)
      .filter((entry) => entry.kind !== "batch")
      .reverse();
    const shown = all.filter((entry, at) => isUnsent(entry) || at < RECEIPTS_SHOWN);
    const list: Child =
      shown.length > 0 &&
      h(
        "ul",
        { class: "entries" },
        shown.map((entry) => item(entry, closed, correct)),
      );
    fill(element, list || quiet("Nothing has been typed on this device yet."));
  };
  return { element, draw };
}
