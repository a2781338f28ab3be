// The report to print, and the exports.
import { exchange, get, list, may, type Query } from "../api";
import { button, type Child, type Column, card, fill, h, notes, quiet, table } from "../dom";
import type { Context, View } from "../live";
import type { Batch, CategoryStatus, Estimate, Status, Study } from "../messages";
import { counted, day, grouped, interval, lastPart, percent } from "../text";
import { Form } from "../writes";
import { intervalSketch, largest } from "./estimates";
import { estimateColumns, groupTables } from "./groups";
import { isCorrected, shownOutcomes } from "./headline";
import { methodText, REFERENCE } from "./method";

function downloads({ study, caller }: Context): HTMLElement {
  const tables = ["estimates", "batches", ...(may(caller, "ROLE_COORDINATOR") ? ["results"] : [])];
  const save = async (name: string, format: string, wanted: string[]) => {
    const query: Query = wanted.map((each) => ["table", each]);
    const { body } = await exchange({
      path: `${study}:export`,
      query: [...query, ["format", format]],
      seconds: 1800,
    });
    // Without the mark, Excel takes the accents for another code page's.
    const href = URL.createObjectURL(new Blob([format === "csv" ? "\uFEFF" : "", body ?? ""]));
    h("a", { href, download: `${name}.${format}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    return `Downloaded ${name}.${format}.`;
  };
  const offer = (label: string, ...what: Parameters<typeof save>) =>
    button(label, () => form.run(() => save(...what)), { class: "plain" });
  const id = lastPart(study);
  const form: Form = new Form(
    async () => null,
    h(
      "div",
      { class: "actions" },
      button("Print the report", () => print()),
      offer("Workbook (xlsx)", id, "xlsx", tables),
      tables.map((name) => offer(`${name}.csv`, `${id}-${name}`, "csv", [name])),
    ),
  );
  return card("Print or download", form.element);
}

function overallTable({ overall }: Status): HTMLElement {
  const outcomes = shownOutcomes(overall);
  const columns: Column<Estimate>[] = [
    { title: "Outcome", cell: (o) => o.outcome },
    { title: "Tested", class: "wide", cell: () => grouped(overall.tested) },
    { title: "Count", class: "wide", cell: (o) => grouped(o.count) },
    ...estimateColumns(outcomes, (o) => o),
  ];
  if (outcomes.some(isCorrected)) {
    const cell = (o: Estimate) =>
      `${percent(o.plain_estimate)} (${interval(o.plain_lower, o.plain_upper)})`;
    columns.push({ title: "Uncorrected", cell });
  }
  return table("Overall", columns, outcomes);
}

function categoryTable({ categories }: Status, { outcome }: Estimate, at: number): Child {
  const of = (row: CategoryStatus) => row.outcomes[at];
  const highest = largest(categories.map((row) => of(row)?.upper));
  const columns: Column<CategoryStatus>[] = [
    { title: "Category", cell: (row) => row.category },
    { title: "Tested", class: "wide", cell: (row) => grouped(row.tested) },
    { title: "Count", class: "wide", cell: (row) => grouped(of(row)?.count ?? 0) },
    ...estimateColumns(categories, of),
  ];
  if (highest > 0) {
    columns.push({
      title: `0 to ${percent(highest)}`,
      class: "plot wide",
      cell: (row) => intervalSketch(of(row), highest),
    });
  }
  const title = `By category: ${outcome}`;
  return [h("h3", {}, title), table(title, columns, categories)];
}

function report(study: Study, status: Status, batches: Batch[]): Child {
  const { tested, pending } = status.overall;
  const standing = status.state === "STATE_CLOSED" ? "Final estimates" : "Interim estimates";
  return [
    h("h2", {}, `Study ${lastPart(study.name)}`),
    quiet(
      `${standing} from ${counted(tested, "result")}`,
      pending > 0 && `, with ${grouped(pending)} pending`,
      `. ${day(Date.now())}, version ${status.version} of the data.`,
    ),
    h("h3", {}, "Overall"),
    overallTable(status),
    notes(status.notes),
    h("h3", {}, "Method"),
    h("p", { class: "method" }, methodText(study, status, batches)),
    batches.length > 0 && quiet(REFERENCE),
    groupTables(status, shownOutcomes(status.overall), false).map(([title, rows]) => [
      h("h3", {}, title),
      rows,
    ]),
    shownOutcomes(status.overall).map((outcome, at) => categoryTable(status, outcome, at)),
  ];
}

export function reportView(context: Context): View {
  const paper = h("article", { class: "card paper" });
  return {
    element: h("div", { class: "stack sheet" }, downloads(context), paper),
    async update() {
      const [study, status, batches] = await Promise.all([
        get<Study>(context.study),
        get<Status>(`${context.study}/status`),
        list<Batch>(`${context.study}/batches`, "batches"),
      ]);
      fill(paper, report(study, status, batches));
    },
  };
}
