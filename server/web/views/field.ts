// A field team's page: whom to test, and sending what was found.
import { get } from "../api";
import { type Child, card, fill, h, labelled, notes, option, quiet, table } from "../dom";
import type { Context, View } from "../live";
import type { Allocation, Batch, BatchCategory, Study } from "../messages";
import { counted, grouped, lastPart } from "../text";
import { Form, Outbox } from "../writes";
import { countInput } from "./design-fields";
import { closeButton, issued, keepAgesFresh } from "./open-batches";
import { CountsForm, fileForm, type Team } from "./send-results";

function owed(batch: Batch, close: Child): Child {
  return [
    h(
      "h3",
      {},
      `Batch ${lastPart(batch.name)}: ${grouped(batch.pending)} of ${grouped(batch.size)} still owed`,
    ),
    quiet("Issued ", issued(batch), " · ", close),
    table<BatchCategory>(
      `Batch ${lastPart(batch.name)}`,
      [
        { title: "Category", cell: (c) => c.category },
        { title: "To test", cell: (c) => grouped(c.tests) },
        { title: "Still owed", cell: (c) => h("strong", {}, grouped(c.pending)) },
      ],
      batch.categories,
    ),
  ];
}

function askForm(team: Team) {
  const size = countInput(1);
  const reach = h("select", { multiple: true, size: 6 });
  const submit = h("button");
  const sizeField = h("div");
  let open = 0;
  const ask = async () => {
    // Whoever has not seen the first batch arrive must not get a second by asking again.
    if (open > 0 && !confirm("This site still has tests to do. Ask for more as well?")) return null;
    const body = {
      site: team.site(),
      size: size.value ? size.valueAsNumber : undefined,
      reach: [...reach.selectedOptions].map(({ value }) => ({ category: value })),
    };
    return outbox.send({ method: "POST", path: `${team.study}/batches`, body });
  };
  const form = new Form(
    ask,
    sizeField,
    h(
      "details",
      {},
      h("summary", {}, "We can reach only some categories"),
      labelled("Categories within reach", reach),
    ),
    submit,
  );
  const outbox: Outbox<Batch> = new Outbox(team.key("batch"), form, team.signal, async (batch) => {
    await team.refresh();
    return [
      `Batch ${lastPart(batch.name)} has ${counted(batch.size, "test")}.`,
      notes(batch.notes),
    ];
  });
  const update = (batches: Batch[], next: Batch | null) => {
    open = batches.length;
    // A study's categories keep their places, and new ones follow them.
    for (const { category } of next?.categories.slice(reach.length) ?? [])
      reach.add(option(category));
    const money = next?.cost != null;
    if (!sizeField.contains(size))
      fill(sizeField, labelled(money ? "Money to spend" : "Number of tests", size));
    size.placeholder = String((money ? next?.requested_size : next?.size) ?? "");
    submit.className = open > 0 ? "plain" : "";
    fill(submit, open > 0 ? "Ask for another batch" : "Ask for a batch");
  };
  return { element: form.element, update };
}

function workspace(team: Team, study: Study) {
  const batches = h("div");
  const closing = new Form(async () => null, batches);
  const ask = askForm(team);
  const counts = new CountsForm(team, study.outcomes);
  keepAgesFresh(batches, team.signal);
  return {
    element: [
      card("Whom to test", closing.element),
      card("Next batch", ask.element),
      card("Type counts", counts.element),
      card("Send a file", fileForm(team)),
    ],
    update({ open_batches, next }: Allocation) {
      const ours = open_batches.filter((batch) => batch.site === team.site());
      const listed = ours.map((batch) => owed(batch, closeButton(batch, closing, team)));
      fill(
        batches,
        ours.length > 0
          ? listed
          : quiet("Nothing is owed. Ask for a batch to learn whom to test next."),
      );
      ask.update(ours, next);
      const names = (batch: Batch | null) => batch?.categories.map((c) => c.category) ?? [];
      counts.offer(ours.flatMap(names), names(next));
    },
  };
}

export function fieldView(context: Context): View {
  const key = (what: string) => `allot.${what} ${context.caller.name} ${context.study}`;
  const siteInput = h("input", { value: localStorage.getItem(key("site")) ?? "" });
  const team: Team = { ...context, key, site: () => context.caller.site || siteInput.value.trim() };
  const element = h("div", { class: "narrow stack" });
  let shown: ReturnType<typeof workspace> | undefined;
  return {
    element,
    async update(allocation) {
      if (!allocation.next)
        return fill(
          element,
          card("The study is closed", quiet("It takes no more results or batches.")),
        );
      if (!shown) {
        shown = workspace(team, await get<Study>(context.study));
        const site = context.caller.site
          ? h("p", { class: "site" }, "Site ", h("strong", {}, context.caller.site))
          : labelled("Acting for site", siteInput, "Leave it empty if the study has no sites");
        fill(element, site, shown.element);
      }
      shown.update(allocation);
      siteInput.oninput = () => {
        localStorage.setItem(key("site"), siteInput.value);
        shown?.update(allocation);
      };
    },
  };
}
