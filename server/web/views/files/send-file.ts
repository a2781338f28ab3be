// Sends a file of results or of samples, after showing how it was understood.

import { type Query, rehearse } from "../../api";
import { button, type Child, fold, h, labelled, quiet, select, table } from "../../dom";
import { Form } from "../../form";
import type { ImportedUpload } from "../../messages";
import { plainNames } from "../../names";
import { retraction } from "../../outbox";
import type { Study, Upload } from "../../protos";
import { advisedNotes } from "../../remedies";
import { keepIfRoom, recall } from "../../storage";
import { capital, counted, grouped, listed, moment } from "../../text";
import type { Team } from "../field/team";
import type { FileKind, Vocabulary } from "./choices";
import { FilePicker, remarksOf } from "./picker";
import { receiptFigures, receiptLine } from "./receipt";

const KINDS = { results: "Results", collections: "Samples taken, and refusals" };

export const vocabularyOf = ({ outcomes, by, categories, cluster_size }: Study): Vocabulary => ({
  outcomes,
  by,
  cluster_size,
  categories: categories.filter((c) => !c.dropped).map((c) => c.category),
});

function firstRows(rows: Record<string, string | number>[]): Child {
  const columns = Object.keys(rows[0] ?? {}).map((key) => ({
    title: capital(key),
    class: "text",
    cell: (row: (typeof rows)[number]) => plainNames(String(row[key] ?? "")),
  }));
  const title = "How the first rows were understood";
  return rows.length > 0 && fold(title, table(title, columns, rows));
}

export function understood(reply: ImportedUpload, study: Pick<Vocabulary, "outcomes">): Child {
  const counts = new Map(Object.entries(reply.outcomes ?? {}));
  const outcomes = [...study.outcomes, "void"]
    .filter((name) => counts.has(name))
    .map((name) => `${grouped(counts.get(name) ?? 0)} ${name}`);
  return [
    outcomes.length > 0 && h("p", {}, `The file holds ${listed(outcomes)}.`),
    receiptFigures(reply.upload),
    Boolean(reply.awaited) && quiet(`${counted(reply.awaited ?? 0, "row")} without a result yet.`),
    advisedNotes(reply.upload),
    remarksOf(reply),
    firstRows(reply.first_rows ?? []),
  ];
}

export const undoQuestion = (upload: Upload): string =>
  `Take back all of “${upload.source}” (${receiptLine(upload)})?`;

export function sendFileForm(
  sender: Team,
  study: Vocabulary,
  kinds: (keyof typeof KINDS)[],
): HTMLElement {
  const kind = select(kinds.map((name) => [name, KINDS[name]]));
  const call = () => {
    const { has } = picker.settings;
    const query: Query = [
      ["site", sender.site()],
      ["amend", String(has("amend"))],
    ];
    if (kind.value === "collections") {
      return picker.call(`${sender.study}/collections:import`, [
        ...query,
        ["new_counts", String(has("new_counts"))],
      ]);
    }
    const counts = has("totals") ? "RUNNING_TOTALS" : has("new_counts") ? "NEW" : "UNSPECIFIED";
    return picker.call(`${sender.study}/uploads:import`, [
      ...query,
      ["counts", `COUNTS_${counts}`],
    ]);
  };
  let trial: Promise<ImportedUpload> | undefined;
  const tryIt = () => {
    trial = call().then((write) => rehearse<ImportedUpload>(write));
    return trial;
  };
  const picker: FilePicker = new FilePicker({
    label: kinds.length > 1 ? "File to send" : "File of results",
    hint: "A spreadsheet or CSV. Names and other columns are not kept. Sending it twice is safe.",
    kind: () => kind.value as FileKind,
    study,
    async check() {
      form.say("done", null);
      const reply = await tryIt();
      return [
        h("strong", {}, "Not sent yet."),
        understood(reply, study),
        picker.offer(reply.upload.remedies),
      ];
    },
  });
  // A sender's files are much alike, so each starts with the layout of the last one.
  const layout = () => `layout ${kind.value} ${sender.study}`;
  kind.onchange = () => {
    picker.settings.all = recall(layout()) ?? [];
    picker.redraw();
  };
  kind.dispatchEvent(new Event("change"));

  const undo = async (upload: Upload) => {
    await form.insist(retraction(sender.study, { upload: upload.name }), sender.signal);
    await sender.refresh();
    return `Took back “${upload.source}”.`;
  };
  const send = async () => {
    const write = await call();
    const { upload: planned } = await (trial?.catch(tryIt) ?? tryIt());
    if (
      planned.surprising &&
      !confirm(`${plainNames(planned.notes.join("\n"))}\nSend it anyway?`)
    ) {
      throw new Error("Nothing was sent.");
    }
    const reply = await form.insist<ImportedUpload>(write, sender.signal);
    const { upload } = reply;
    picker.clear();
    keepIfRoom(layout(), picker.settings.all);
    void sender.refresh();
    const takeBack = () => confirm(undoQuestion(upload)) && form.run(() => undo(upload));
    return [
      h("strong", {}, `Stored ${moment(upload.create_time)}: ${upload.source}`),
      understood(reply, study),
      h("p", {}, button("Undo", takeBack, { class: "link" })),
    ];
  };
  const form: Form = new Form(
    send,
    kinds.length > 1 && labelled("The file holds", kind),
    picker.element,
    h("button", {}, "Send the file"),
  );
  return form.element;
}
