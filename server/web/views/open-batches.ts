// Batches that are still owed results.
import { may } from "../api";
import { button, type Column, card, fill, h, quiet, table } from "../dom";
import type { Context } from "../live";
import type { Allocation, Batch } from "../messages";
import { age, counted, grouped, lastPart } from "../text";
import { Form, identified } from "../writes";

/** A button that closes `batch`, with `form` to say how it went. */
export function closeButton(
  batch: Batch,
  form: Form,
  context: Context,
  brief = false,
): HTMLElement {
  const number = lastPart(batch.name);
  const close = async () => {
    await form.insist(identified({ method: "POST", path: `${batch.name}:close` }), context.signal);
    await context.refresh();
    return `Closed batch ${number}.`;
  };
  const question = `Close batch ${number}, and return ${counted(batch.pending, "pending test")} to the budget?`;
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
  h("time", { datetime: batch.create_time }, age(batch.create_time));

export function keepAgesFresh(within: HTMLElement, signal: AbortSignal): void {
  const timer = setInterval(() => {
    for (const time of within.querySelectorAll("time")) fill(time, age(time.dateTime));
  }, 30_000);
  signal.addEventListener("abort", () => clearInterval(timer));
}

export function openBatches(context: Context) {
  const body = h("div");
  const form = new Form(async () => null, body);
  const columns: Column<Batch>[] = [
    { title: "Site", cell: (batch) => batch.site || "No site" },
    { title: "Batch", class: "wide", cell: (batch) => lastPart(batch.name) },
    { title: "Issued", cell: issued },
    { title: "Tests", class: "wide", cell: (batch) => grouped(batch.size) },
    { title: "Pending", cell: (batch) => grouped(batch.pending) },
  ];
  if (may(context.caller, "ROLE_COORDINATOR")) {
    columns.push({ title: "Action", cell: (batch) => closeButton(batch, form, context, true) });
  }
  keepAgesFresh(body, context.signal);
  const update = ({ open_batches }: Allocation) => {
    const bySite = [...open_batches].sort((a, b) => a.site.localeCompare(b.site));
    fill(
      body,
      bySite.length > 0
        ? table("Open batches", columns, bySite)
        : quiet("No tests are out in the field."),
    );
  };
  return { element: card("Open batches, by site", form.element), update };
}
