// The table of categories, which has to read well with two and with thousands.
import {
  button,
  type Child,
  type Column,
  card,
  fill,
  h,
  labelled,
  mark,
  option,
  quiet,
  ShortList,
  select,
  sketch,
  table,
} from "../../dom";
import type { Status } from "../../messages";
import { categoryName } from "../../names";
import type { Allocation, CategoryStatus, OutcomeEstimate } from "../../protos";
import { counted, grouped, interval, largest, margin, matches, percent, rate } from "../../text";
import {
  clusterColumns,
  daggerNote,
  estimateCell,
  intervalText,
  lag,
  marginText,
  metBadge,
  plotColumn,
} from "./parts";

type Row = CategoryStatus;
type Sortable = Column<Row> & { key?: (row: Row) => number | string };

/** What the table can show of each category, with the words that explain it. */
const ASPECTS = {
  Precision:
    "A margin is half the width of the 95% interval, for the outcome where that is widest. The " +
    "forecast is the margin that is expected once the budget is spent.",
  Fieldwork:
    "Next is the coming batch. Response is those sampled, over those sampled, refused or absent.",
  "Model-based estimates":
    "The model-based figure is the posterior mean, with its 95% credible interval. By default the " +
    "categories borrow from each other, so an unusual one is pulled towards the rest and its " +
    "interval often misses. Publish it beside the direct estimate, never in its place.",
};

function marginSketch({ margin: now, target_margin: target, met }: Row, scale: number): Child {
  return sketch(
    "gauge",
    now !== null && mark(met === false ? "bar short" : "bar", 0, now / scale),
    target !== null && mark("tick", target / scale),
  );
}

const count = (title: string, key: (row: Row) => number, kind = "wide"): Sortable => ({
  title,
  key,
  class: kind,
  cell: (row) => grouped(key(row)),
});

export class EstimatesTable {
  private readonly search = h("input", { type: "search" });
  private readonly outcome = h("select");
  private readonly aspect = select(Object.keys(ASPECTS).map((name) => [name, name]));
  private readonly outcomeField = labelled("Outcome", this.outcome);
  private readonly summary = h("p", { class: "quiet", role: "status" });
  private readonly list = new ShortList<Row>((shown) => this.tableOf(shown));
  private readonly legend = h("div");
  readonly element = card(
    "By category",
    h(
      "div",
      { class: "tools", input: () => this.draw() },
      this.summary,
      labelled("Show", this.aspect),
      this.outcomeField,
      labelled("Search", this.search),
    ),
    this.list.element,
    this.legend,
  );
  private rows: Row[] = [];
  private overall: OutcomeEstimate[] = [];
  private next = new Map<string, number>();
  private order = { title: "Margin", descending: true };

  update(status: Status, { next }: Allocation): void {
    this.rows = status.categories;
    this.overall = status.overall.outcomes;
    this.next = new Map(next?.categories.map((c) => [c.category, c.tests]));
    const outcomes = status.overall.outcomes.map((o) => option(o.outcome));
    if (this.outcome.length === 0) fill(this.outcome, outcomes);
    this.outcomeField.hidden = outcomes.length === 2;
    this.draw();
  }

  private readonly of = (row: Row) => row.outcomes[this.outcome.selectedIndex];

  private direct(title: string): Sortable[] {
    const { of } = this;
    return [
      { title, key: (row) => of(row)?.estimate ?? -1, cell: (row) => estimateCell(of(row)) },
      { title: "95% interval", class: "wide", cell: (row) => intervalText(of(row)) },
    ];
  }

  private precision(): (Sortable | false)[] {
    const widest = largest(this.rows.flatMap((row) => [row.margin, row.target_margin]));
    const targeted = this.rows.some((row) => row.target_margin !== null);
    return [
      count("Pending", (row) => row.pending),
      ...this.direct("Estimate"),
      plotColumn(this.rows, this.of, this.overall[this.outcome.selectedIndex]),
      {
        title: "Margin",
        key: (row) => lag(row.margin, row.target_margin),
        cell: (row) => [
          marginText(row),
          row.target_margin !== null &&
            h("small", { class: "phone" }, metBadge(row) || `target ${percent(row.target_margin)}`),
        ],
      },
      targeted && {
        title: "Against target",
        class: "plot wide",
        cell: (row) => marginSketch(row, widest),
      },
      targeted && {
        title: "Target",
        class: "wide",
        cell: (row) => [metBadge(row), margin(row.target_margin)],
      },
      this.rows.some((row) => row.forecast_margin !== null) && {
        title: "Forecast",
        class: "wide",
        key: (row) => lag(row.forecast_margin, row.target_margin),
        cell: (row) => margin(row.forecast_margin),
      },
    ];
  }

  private fieldwork(): Sortable[] {
    return [
      ...clusterColumns(this.rows),
      count("Void", (row) => row.voids),
      count("At the lab", (row) => row.collected, ""),
      count("To sample", (row) => row.pending - row.collected, ""),
      count("Next", (row) => this.next.get(row.category) ?? 0),
      {
        title: "Response",
        key: (row) => row.response_rate ?? -1,
        cell: (row) => rate(row.response_rate),
      },
    ];
  }

  private modelBased(): Sortable[] {
    const { of } = this;
    const range = (row: Row) =>
      interval(of(row)?.posterior_lower ?? null, of(row)?.posterior_upper ?? null);
    return [
      ...this.direct("Direct"),
      {
        title: "Model-based",
        key: (row) => of(row)?.posterior_mean ?? -1,
        cell: (row) => [
          percent(of(row)?.posterior_mean ?? null),
          h("small", { class: "phone" }, range(row).replace("% to ", "–")),
        ],
      },
      { title: "95% credible interval", class: "wide", cell: range },
    ];
  }

  private columns(): Sortable[] {
    const own = [() => this.precision(), () => this.fieldwork(), () => this.modelBased()];
    const name = (row: Row) => categoryName(row.category);
    const columns = [
      { title: "Category", key: name, cell: name },
      count("Tested", (row) => row.tested),
      ...(own[this.aspect.selectedIndex]?.() ?? []),
    ];
    return columns.filter((column): column is Sortable => column !== false);
  }

  private withSorting(column: Sortable): Sortable {
    if (!column.key) return column;
    const title = String(column.title);
    const current = title === this.order.title;
    const sort = () => {
      this.order = { title, descending: current ? !this.order.descending : title !== "Category" };
      this.draw();
    };
    const sorted = this.order.descending ? "descending" : "ascending";
    return {
      ...column,
      title: button(title, sort, { class: "sort", "data-key": title }),
      sorted: current ? sorted : undefined,
    };
  }

  private tableOf(shown: Row[]): Child {
    const columns = this.columns().map((column) => this.withSorting(column));
    const all = counted(this.rows.length, "category", "categories");
    const worstFirst =
      columns.some((c) => c.sorted === "descending") && this.order.title === "Margin";
    const part = shown.length < this.rows.length ? `${grouped(shown.length)} of ` : "";
    const summary = `${part}${all}${worstFirst ? ", worst first" : ""}`;
    if (this.summary.textContent !== summary) fill(this.summary, summary);
    fill(
      this.legend,
      this.aspect.value !== "Fieldwork" && daggerNote(shown.map(this.of)),
      quiet(Object.values(ASPECTS)[this.aspect.selectedIndex]),
    );
    return table("Estimates by category", columns, shown);
  }

  private draw(): void {
    const key = this.columns().find(({ title }) => title === this.order.title)?.key ?? (() => 0);
    const names = new Intl.Collator(undefined, { numeric: true });
    const compare = (a: number | string, b: number | string) =>
      typeof a === "string" ? names.compare(a, String(b)) : a - Number(b);
    this.list.show(
      this.rows
        .filter((row) => matches(categoryName(row.category), this.search.value))
        .sort((a, b) => (this.order.descending ? -1 : 1) * compare(key(a), key(b))),
    );
  }
}
