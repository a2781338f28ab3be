// Batches that are still owed results.

import { may } from "../../api";
import { button, type Column, card, fill, h, quiet, ShortList, table } from "../../dom";
import { actionForm, type Form } from "../../form";
import type { Context } from "../../live";
import type { Status } from "../../messages";
import type { Allocation, Batch } from "../../protos";
import { age, counted, grouped, lastPart, NO_SITE, sum } from "../../text";

export const toSample = ({ pending, collected }: Pick<Batch, "pending" | "collected">): number =>
  pending - collected;

/** A button that closes `batch`, with `form` to say how it went. */
export function closeButton(
  batch: Batch,
  form: Form,
  context: Context,
  brief = false,
): HTMLElement {
  const number = lastPart(batch.name);
  const close = async () => {
    await form.insist(
      { method: "POST", path: `${batch.name}:close`, query: [["view", "BATCH_VIEW_SHORT"]] },
      context.signal,
    );
    await context.refresh();
    return `Closed batch ${number}.`;
  };
  const question =
    `Close batch ${number}, and return ${counted(toSample(batch), "test")} still to sample to the budget?` +
    (batch.collected > 0 ? ` The ${grouped(batch.collected)} at the lab stay pending.` : "");
  return button(
    brief ? "Close" : `Close batch ${number}`,
    () => confirm(question) && form.run(close),
    {
      class: "link",
      "aria-label": `Close batch ${number}`,
      "data-key": batch.name,
    },
  );
}

/** How long ago a batch was issued, which keepAgesFresh keeps true. */
export const issued = (batch: Batch): HTMLElement =>
  h("time", { datetime: batch.create_time ?? "" }, age(batch.create_time));

export function keepAgesFresh(within: HTMLElement, signal: AbortSignal): void {
  const timer = setInterval(() => {
    for (const time of within.querySelectorAll("time")) fill(time, age(time.dateTime));
  }, 30_000);
  signal.addEventListener("abort", () => clearInterval(timer));
}

export function openBatches(context: Context) {
  const columns: (Column<Batch> | false)[] = [
    {
      title: "Site",
      cell: (batch) => [
        batch.site || NO_SITE,
        h("small", { class: "phone" }, `Batch ${lastPart(batch.name)}`),
      ],
    },
    { title: "Batch", class: "wide", cell: (batch) => lastPart(batch.name) },
    { title: "Issued", class: "wide", cell: issued },
    { title: "Tests", class: "wide", cell: (batch) => grouped(batch.size) },
    { title: "Back", class: "wide", cell: (batch) => grouped(batch.returned) },
    { title: "No response", class: "wide", cell: (batch) => grouped(batch.nonresponse) },
    { title: "At the lab", cell: (batch) => grouped(batch.collected) },
    { title: "To sample", cell: (batch) => grouped(toSample(batch)) },
    may(context.caller, "ROLE_COORDINATOR") && {
      title: "Action",
      cell: (batch) => toSample(batch) > 0 && closeButton(batch, form, context, true),
    },
  ];
  const body = new ShortList<Batch>((shown) =>
    shown.length > 0 ? table("Open batches", columns, shown) : quiet("No batch is open."),
  );
  const form = actionForm(body.element);
  keepAgesFresh(body.element, context.signal);
  const rest = h("p", { class: "quiet" });
  const update = ({ overall }: Status, { open_batches }: Allocation) => {
    body.show([...open_batches].sort((a, b) => a.site.localeCompare(b.site)));
    const others = overall.collected - sum(open_batches.map((batch) => batch.collected));
    rest.hidden = others <= 0;
    fill(rest, `Also at the lab, from no open batch: ${counted(others, "sample")}.`);
  };
  return { element: card("Open batches, by site", form.element, rest), update };
}
