// What an upload did, or would do.
import { type Child, figures } from "../../dom";
import type { Upload } from "../../protos";
import { grouped } from "../../text";

/** Its figures that are not zero, and always the one that it is about. */
function receiptCounts(upload: Upload): [string, number][] {
  const main: [string, number] = upload.retraction
    ? ["Taken back", upload.retracted + upload.withdrawn]
    : upload.collection
      ? ["New samples", upload.collected]
      : ["New results", upload.added];
  const others: [string, number][] = [
    ["Of them void", upload.voids],
    ["Refused", upload.refused],
    ["Absent", upload.absent],
    ["Ineligible", upload.ineligible],
    ["Already known", upload.known],
    ["Amended", upload.corrected],
    ["Taken back", upload.retraction ? 0 : upload.retracted + upload.withdrawn],
    ["Skipped", upload.skipped],
  ];
  return [main, ...others.filter(([, count]) => count > 0)];
}

export const receiptFigures = (upload: Upload): Child =>
  figures(receiptCounts(upload).map(([label, count]) => [label, grouped(count)]));

/** "new results 40, amended 2". */
export const receiptLine = (upload: Upload): string =>
  receiptCounts(upload)
    .map(([label, count]) => `${label.toLowerCase()} ${grouped(count)}`)
    .join(", ");
