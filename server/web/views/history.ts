// How the margins and the allocation moved from batch to batch.
import { get, list } from "../api";
import type { MarginPoint } from "../charts";
import { type Column, card, fill, h, quiet, table } from "../dom";
import type { Context } from "../live";
import { loadCharts } from "../load-charts";
import type { Batch } from "../messages";
import { grouped, lastPart, margin } from "../text";
import { lag } from "./estimates";

// Each batch's categories cost a request, so only the latest are fetched.
const BATCHES_SHOWN = 10;
const CATEGORIES_SHOWN = 10;

const overallPoint = (batch: Batch): MarginPoint => ({
  batch: lastPart(batch.name),
  margin: batch.overall_margin_after,
  target: batch.overall_target_margin,
});

function worstPoint(batch: Batch): MarginPoint {
  const worst = batch.categories.reduce((a, b) =>
    lag(b.margin_after, b.target_margin) > lag(a.margin_after, a.target_margin) ? b : a,
  );
  return { batch: lastPart(batch.name), margin: worst.margin_after, target: worst.target_margin };
}

function allocationTable(batches: Batch[]): HTMLElement {
  type Row = { name: string; tests: number[]; shaded: boolean };
  const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);
  // A category keeps its place in the study, and new ones only follow.
  const all = (batches[batches.length - 1]?.categories ?? [])
    .map((c, k) => ({
      name: c.category,
      tests: batches.map((b) => b.categories[k]?.tests ?? 0),
      shaded: true,
    }))
    .sort((a, b) => sum(b.tests) - sum(a.tests));
  const rows: Row[] = all.slice(
    0,
    all.length > CATEGORIES_SHOWN + 1 ? CATEGORIES_SHOWN : undefined,
  );
  const share = (row: Row, at: number) => (row.tests[at] ?? 0) / (batches[at]?.size ?? 1);
  const most = Math.max(...rows.flatMap((row) => batches.map((_, at) => share(row, at))));
  const rest = all.slice(rows.length);
  if (rest.length > 0) {
    const tests = batches.map((_, at) => sum(rest.map((row) => row.tests[at] ?? 0)));
    rows.push({ name: `${grouped(rest.length)} others`, tests, shaded: false });
  }
  const columns = batches.map<Column<Row>>((batch, at) => ({
    title: `Batch ${lastPart(batch.name)}`,
    class: "heat",
    cell: (row) => {
      const cell = h("span", {}, grouped(row.tests[at] ?? 0));
      if (row.shaded) cell.style.setProperty("--heat", String(share(row, at) / most));
      return cell;
    },
  }));
  return table(
    "Tests by batch",
    [{ title: "Category", cell: (row) => row.name }, ...columns],
    rows,
  );
}

export class History {
  private readonly charts = ["Overall margin", "Worst category's margin"].map((title) => ({
    title,
    canvas: h("canvas", { role: "img" }),
  }));
  private readonly allocation = h("div");
  readonly element = h(
    "div",
    { class: "stack", hidden: true },
    h(
      "div",
      { class: "columns" },
      this.charts.map(({ title, canvas }) =>
        card(
          title,
          quiet("As expected once each batch is back."),
          h("div", { class: "chart" }, canvas),
        ),
      ),
    ),
    card("Where the tests went", quiet("Darker is a larger share of its batch."), this.allocation),
  );
  // What is shown of a batch never changes once it is issued.
  private details = new Map<string, Batch>();

  constructor(private readonly context: Context) {}

  async update(): Promise<void> {
    const batches = await list<Batch>(`${this.context.study}/batches`, "batches");
    const fetch = (batch: Batch) => this.details.get(batch.create_time) ?? get<Batch>(batch.name);
    const latest = await Promise.all(batches.slice(-BATCHES_SHOWN).map(fetch));
    this.element.hidden = batches.length === 0;
    if (latest.every((batch) => this.details.has(batch.create_time))) return;

    const { drawMargins, erase } = await loadCharts();
    const { signal } = this.context;
    if (signal.aborted) return;
    this.details = new Map(latest.map((batch) => [batch.create_time, batch]));
    fill(this.allocation, allocationTable(latest));
    const series = [batches.map(overallPoint), latest.map(worstPoint)];
    for (const [at, { title, canvas }] of this.charts.entries()) {
      const points = series[at] ?? [];
      const spoken = points
        .slice(-BATCHES_SHOWN)
        .map((p) => `batch ${p.batch}, ${margin(p.margin)}`);
      canvas.setAttribute("aria-label", `${title}: ${spoken.join("; ")}`);
      drawMargins(canvas, points);
      signal.addEventListener("abort", () => erase(canvas));
    }
  }
}
