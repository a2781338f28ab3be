// The uploads that the caller may see, latest first, each with a way to take it back.
import { list } from "../../api";
import { button, type Child, card, h, quiet, ShortList, table } from "../../dom";
import { actionForm } from "../../form";
import type { Context } from "../../live";
import { retraction } from "../../outbox";
import type { Upload } from "../../protos";
import { lastPart, moment } from "../../text";
import { receiptLine } from "../files/receipt";
import { undoQuestion } from "../files/send-file";

const senderOf = (upload: Upload): string => upload.lab || upload.site || upload.creator;

function titleOf(upload: Upload): string {
  if (!upload.retraction) return upload.source || "No name";
  return upload.retracts ? `Undid upload ${lastPart(upload.retracts)}` : "Took back samples";
}

export function uploadsList(context: Context, title: string) {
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
      : quiet("Nothing has been sent yet."),
  );
  const form = actionForm(rows.element);
  const update = async () =>
    rows.show((await list(`${context.study}/uploads`, "uploads")).reverse());
  return { element: card(title, form.element), update };
}
