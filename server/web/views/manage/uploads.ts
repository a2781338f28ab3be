// The uploads that the caller may see, latest first, each with a way to take it back.
import { list } from "../../api";
import {
  button,
  type Child,
  card,
  FEW,
  h,
  labelled,
  quiet,
  ShortList,
  searchInput,
  table,
} from "../../dom";
import { actionForm } from "../../form";
import type { Context } from "../../live";
import { retraction } from "../../outbox";
import type { Upload } from "../../protos";
import { lastPart, matches, moment } from "../../text";
import { receiptLine } from "../files/receipt";
import { undoQuestion } from "../files/send-file";

const senderOf = (upload: Upload): string => upload.lab || upload.site || upload.creator;

function titleOf(upload: Upload): string {
  if (!upload.retraction) return upload.source || "No name";
  return upload.retracts ? `Undid upload ${lastPart(upload.retracts)}` : "Took back samples";
}

export function uploadsList(context: Context, title: string) {
  let uploads: Upload[] = [];
  let closed = false;
  const undo = async (upload: Upload) => {
    await form.insist(retraction(context.study, { upload: upload.name }), context.signal);
    await context.refresh();
    return `Took back upload ${lastPart(upload.name)}.`;
  };
  const action = (upload: Upload): Child => {
    if (upload.retracted_by) return "Undone";
    const attributes = {
      class: "link",
      "aria-label": `Undo upload ${lastPart(upload.name)}`,
      "data-key": upload.name,
    };
    return (
      !upload.retraction &&
      !closed &&
      button(
        "Undo",
        () => confirm(undoQuestion(upload)) && form.run(() => undo(upload)),
        attributes,
      )
    );
  };
  const described = (upload: Upload): Child => [
    `${lastPart(upload.name)}. ${titleOf(upload)} `,
    upload.surprising &&
      !upload.retracted_by &&
      h("span", { class: "flag" }, "more than was asked for"),
    h(
      "small",
      { class: "below" },
      `${senderOf(upload)}, ${moment(upload.create_time)}: ${receiptLine(upload)}`,
    ),
  ];
  const rows = new ShortList<Upload>((shown) =>
    shown.length > 0
      ? table(
          title,
          [
            { title: "Upload", cell: described },
            { title: "Action", cell: action },
          ],
          shown,
        )
      : quiet(uploads.length > 0 ? "No upload matches." : "Nothing has been sent yet."),
  );
  const form = actionForm(rows.element);
  const draw = (): void =>
    rows.show(
      uploads.filter((each) => matches(`${titleOf(each)} ${senderOf(each)}`, search.value)),
    );
  const search = searchInput(draw);
  const searchField = labelled("Search by sender or file", search);
  const update = async (isClosed: boolean) => {
    uploads = (await list(`${context.study}/uploads`, "uploads")).reverse();
    closed = isClosed;
    searchField.hidden = uploads.length <= FEW;
    draw();
  };
  return { element: card(title, searchField, form.element), update };
}
