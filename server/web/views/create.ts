// A new study from a file: first a preview, which stores nothing, then the study.
import { type Call, type Query, send } from "../api";
import { type Child, card, figures, fill, h, labelled, quiet, table } from "../dom";
import type { Category, Remarks, Study, Target } from "../messages";
import { DASH, grouped, margin, percent } from "../text";
import { Form, identified } from "../writes";
import { designFields } from "./design-fields";
import { fileFields, remarksOf } from "./file-fields";

const ROWS_SHOWN = 10;

type Imported = Remarks & { study: Study; results: number };

const targetText = (target: Target | null): string =>
  target?.cv
    ? `cv ${percent(target.cv)}`
    : target?.theta
      ? `θ = ${target.theta}`
      : margin(target?.margin ?? null);

function previewOf(imported: Imported): Child {
  const { categories, outcomes, budget } = imported.study;
  const size = (c: Category) =>
    (c.population ?? c.weight)?.toLocaleString("en-US", { maximumSignificantDigits: 12 });
  return [
    figures([
      ["Categories", grouped(categories.length)],
      ["Budget", grouped(budget)],
      ["Results so far", grouped(imported.results)],
    ]),
    h(
      "p",
      {},
      `Outcomes: ${outcomes.join(", ")}.`,
      categories[0]?.cost != null &&
        " The categories have costs, so budgets and batch sizes are money.",
      imported.results > 0 && " The results so far count against the budget.",
    ),
    table<Category>(
      "Categories in the file",
      [
        { title: "Category", cell: (c) => c.category },
        {
          title: categories[0]?.population === null ? "Weight" : "Population",
          cell: (c) => size(c) ?? DASH,
        },
        { title: "Own target", cell: (c) => targetText(c.target) },
      ],
      categories.slice(0, ROWS_SHOWN),
    ),
    categories.length > ROWS_SHOWN && quiet(`And ${grouped(categories.length - ROWS_SHOWN)} more.`),
    remarksOf(imported),
  ];
}

export function createView(signal: AbortSignal): HTMLElement {
  const name = h("input", { required: true, autocapitalize: "off" });
  const lists = { outcomes: h("input"), by: h("input") };
  const design = designFields();
  const file = fileFields(
    "File of categories",
    "CSV or xlsx, with the columns category and population",
    labelled(
      "Outcomes (--outcomes)",
      lists.outcomes,
      "With commas between; positive and negative if empty",
    ),
    labelled("Columns that make a category (--by)", lists.by, "Such as province, age, sex"),
  );
  const preview = h("div");

  const offer = (call: Call, imported: Imported) => {
    const write = identified(call);
    const create = async () => {
      const { study } = await confirmation.insist<Imported>(write, signal);
      location.hash = `#/${study.name}`;
      return null;
    };
    const confirmation: Form = new Form(create, h("button", {}, "Create the study"));
    fill(preview, card("Preview", previewOf(imported), confirmation.element));
  };
  const read = async () => {
    fill(preview);
    const query: Query = [["study_id", name.value.trim()], ...design.query()];
    for (const [field, input] of Object.entries(lists)) {
      for (const item of input.value.split(","))
        if (item.trim()) query.push([`study.${field}`, item.trim()]);
    }
    const call = await file.call("studies:import", query);
    offer(call, await send({ ...call, query: [...(call.query ?? []), ["validate_only", "true"]] }));
    return "The file reads well. Nothing is stored until you create the study, below.";
  };
  const form = new Form(
    read,
    labelled("Name", name, "Letters, digits, - and _"),
    file.picker,
    design.element,
    file.options,
    h("button", {}, "Preview"),
  );
  form.element.addEventListener("input", () => {
    fill(preview);
    form.say("done", null);
  });
  return h("div", { class: "narrow stack" }, card("Start from a file", form.element), preview);
}
