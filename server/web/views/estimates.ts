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
  sketch,
  table,
} from "../dom";
import type { Allocation, CategoryStatus, Estimate, Part, Status } from "../messages";
import { counted, folded, grouped, interval, margin, percent } from "../text";

const FIRST_ROWS = 20;
const MORE_ROWS = 500;

export const largest = (values: (number | null | undefined)[]): number =>
  values.reduce<number>((most, value) => Math.max(most, value ?? 0), 0);

/** Ranks a margin against its target. With no target it comes after all that have one. */
export function lag(now: number | null, target: number | null): number {
  if (now === null) return Number.MAX_VALUE;
  return target === null ? now - 1e6 : now / target;
}

/** An estimate and its interval, on a scale from 0 to `scale`. */
export function intervalSketch(outcome: Estimate | undefined, scale: number): Child {
  if (outcome?.estimate == null) return null;
  const at = (share: number | null) => (share ?? 0) / scale;
  return sketch(
    "interval",
    mark("range", at(outcome.lower), at(outcome.upper)),
    mark("dot", at(outcome.estimate)),
  );
}

const isMet = ({ margin: now, target_margin: target }: Part): boolean =>
  now !== null && target !== null && now <= target;

function marginSketch(part: Part, scale: number): Child {
  const { margin: now, target_margin: target } = part;
  return sketch(
    "gauge",
    now !== null && mark(isMet(part) || target === null ? "bar" : "bar short", 0, now / scale),
    target !== null && mark("tick", target / scale),
  );
}

const metBadge = (part: Part): Child => isMet(part) && h("span", { class: "met" }, "met");

const targetText = (part: Part): string =>
  part.target_margin === null ? "none" : margin(part.target_margin);

type Sortable = Column<CategoryStatus> & { key?: (row: CategoryStatus) => number | string };

export class EstimatesTable {
  private readonly search = h("input", { type: "search", input: () => this.draw() });
  private readonly outcome = h("select", { change: () => this.draw() });
  private readonly outcomeField = labelled("Outcome", this.outcome);
  private readonly summary = h("p", { class: "quiet", role: "status" });
  private readonly body = h("div", { class: "stack" });
  readonly element = card(
    "By category",
    h("div", { class: "tools" }, this.summary, this.outcomeField, labelled("Search", this.search)),
    this.body,
  );
  private rows: CategoryStatus[] = [];
  private next = new Map<string, number>();
  private order = { title: "Margin", descending: true };
  private limit = FIRST_ROWS;

  update(status: Status, { next }: Allocation): void {
    this.rows = status.categories;
    this.next = new Map(next?.categories.map((c) => [c.category, c.tests]));
    const { outcomes } = status.overall;
    if (this.outcome.length === 0)
      fill(
        this.outcome,
        outcomes.map((o) => option(o.outcome)),
      );
    this.outcomeField.hidden = outcomes.length === 2;
    this.draw();
  }

  private columns(): Sortable[] {
    const of = (row: CategoryStatus) => row.outcomes[this.outcome.selectedIndex];
    const next = (row: CategoryStatus) => this.next.get(row.category) ?? 0;
    const widest = largest(this.rows.flatMap((row) => [row.margin, row.target_margin]));
    const highest = largest(this.rows.map((row) => of(row)?.upper));
    const range = (row: CategoryStatus) => interval(of(row)?.lower ?? null, of(row)?.upper ?? null);
    const count = (title: string, key: (row: CategoryStatus) => number): Sortable => ({
      title,
      key,
      class: "wide",
      cell: (row) => grouped(key(row)),
    });
    const columns: Sortable[] = [
      { title: "Category", key: (row) => row.category, cell: (row) => row.category },
      count("Tested", (row) => row.tested),
      count("Pending", (row) => row.pending),
      count("Next", next),
      {
        title: "Estimate",
        key: (row) => of(row)?.estimate ?? -1,
        cell: (row) => [
          h("strong", {}, percent(of(row)?.estimate ?? null)),
          row.tested > 0 && h("small", { class: "phone" }, range(row).replace("% to ", "–")),
        ],
      },
      { title: "95% interval", class: "wide", cell: range },
      {
        title: `0 to ${percent(highest)}`,
        class: "plot wide",
        cell: (row) => intervalSketch(of(row), highest),
      },
      {
        title: "Margin",
        key: (row) => lag(row.margin, row.target_margin),
        cell: (row) => [
          margin(row.margin),
          row.target_margin !== null &&
            h("small", { class: "phone" }, metBadge(row) || `target ${percent(row.target_margin)}`),
        ],
      },
      { title: "Against target", class: "plot wide", cell: (row) => marginSketch(row, widest) },
      { title: "Target", class: "wide", cell: (row) => [metBadge(row), targetText(row)] },
      {
        title: "Forecast",
        class: "wide",
        key: (row) => lag(row.forecast_margin, row.target_margin),
        cell: (row) => margin(row.forecast_margin),
      },
    ];
    return columns.filter((column) => highest > 0 || !column.class?.includes("plot"));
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

  private draw(): void {
    const columns = this.columns();
    const key = columns.find((column) => column.title === this.order.title)?.key ?? (() => 0);
    const names = new Intl.Collator(undefined, { numeric: true });
    const compare = (a: number | string, b: number | string) =>
      typeof a === "string" ? names.compare(a, String(b)) : a - Number(b);
    const wanted = folded(this.search.value.trim());
    const found = this.rows
      .filter((row) => folded(row.category).includes(wanted))
      .sort((a, b) => (this.order.descending ? -1 : 1) * compare(key(a), key(b)));
    const shown = found.slice(0, this.limit);
    const more = Math.min(found.length - shown.length, MORE_ROWS);
    const showMore = () => {
      this.limit += MORE_ROWS;
      this.draw();
    };

    const all = counted(this.rows.length, "category", "categories");
    const worstFirst =
      this.order.title === "Margin" && this.order.descending ? ", worst first" : "";
    const summary = `${shown.length < this.rows.length ? `${grouped(shown.length)} of ` : ""}${all}${worstFirst}`;
    if (this.summary.textContent !== summary) fill(this.summary, summary);
    fill(
      this.body,
      table(
        "Estimates by category",
        columns.map((column) => this.withSorting(column)),
        shown,
      ),
      more > 0 &&
        h(
          "p",
          {},
          button(`Show ${grouped(more)} more`, showMore, { class: "plain", "data-key": "more" }),
        ),
      quiet(
        "A margin is a 95% margin of error that holds for every outcome.",
        h(
          "span",
          { class: "wide" },
          " The forecast is for when the budget is spent, and Next is the coming batch.",
        ),
      ),
    );
  }
}
