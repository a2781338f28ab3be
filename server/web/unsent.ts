// The notice, on every screen, of entries that the server does not have yet.
import { button, fill, h, save } from "./dom";
import { storageRisk } from "./offline";
import { codeOf, type Entry, entries, isUnsent, maySend, onEntries } from "./outbox";
import type { Token } from "./protos";
import { counted, csv, distinct, lastPart, listed, moment } from "./text";

export const unsent = (): Entry[] => entries().filter(isUnsent);

export const entriesText = (count: number): string => counted(count, "entry", "entries");

/** A file from which somebody could type the entries in again. */
function saveCopy(): void {
  const rows = unsent().flatMap((entry) =>
    entry.lines.flatMap(({ category, what, count, ids, cluster = "" }) =>
      (ids ?? [""]).map((id) => [
        ...[lastPart(entry.study), entry.site, codeOf(entry.id), moment(entry.made)],
        entry.regretted || entry.state === "undoing" ? "to be undone" : entry.state,
        ...[entry.date ?? "", category, cluster, what, id, String(id ? 1 : count)],
      ]),
    ),
  );
  const header = "study site entry typed state date category cluster what id count".split(" ");
  save("unsent-entries.csv", csv([header, ...rows]));
}

export function unsentNotice(caller: Token | undefined, signal: AbortSignal): HTMLElement {
  const element = h("div", { class: "banner calm", role: "status" });
  let shown = "";
  const draw = () => {
    const all = unsent();
    const refused = all.filter((entry) => entry.state === "refused").length;
    const others = all.filter((entry) => !caller || !maySend(caller, entry));
    const owners = distinct(
      others.map((e) => `${e.site || "the coordinator"} in ${lastPart(e.study)}`),
    );
    const text = [
      `${entriesText(all.length)} not sent yet, and kept on this device. `,
      refused > 0 && `The server did not accept ${refused}: see Your entries. `,
      others.length > 0 && `To send ${others.length}, sign in as ${listed(owners)}. `,
      storageRisk(),
    ];
    if (shown === text.join()) return;
    shown = text.join();
    fill(element, all.length > 0 && [text, button("Save a copy", saveCopy, { class: "link" })]);
  };
  onEntries(draw, signal);
  draw();
  return element;
}
