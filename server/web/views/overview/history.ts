// How the overall margin and the allocation moved from batch to batch.
import { list } from "../../api";
import { chart } from "../../chart";
import { type Column, card, fill, h, quiet, table } from "../../dom";
import { fetchBatch } from "../../live";
import { mainGroupName } from "../../names";
import type { Batch } from "../../protos";
import { grouped, largest, lastPart, margin, sum } from "../../text";

// Each batch's categories cost a request, so only the latest are fetched.
const BATCHES_SHOWN = 8;
const BATCHES_ON_A_PHONE = 4;
const CATEGORIES_SHOWN = 10;

/** Where categories cross several columns they are many, and each has too few tests to tell much. */
export function testsByMainGroup({ categories }: Batch): Map<string, number> {
  const totals = new Map<string, number>();
  for (const { category, tests } of categories.filter((c) => c.tests > 0)) {
    const name = mainGroupName(category);
    totals.set(name, (totals.get(name) ?? 0) + tests);
  }
  return totals;
}

function marginChart(batches: Batch[]): HTMLElement {
  const points = batches.map((batch) => ({
    label: lastPart(batch.name),
    value: batch.overall_margin_after,
    target: batch.overall_target_margin,
  }));
  const spoken = points.slice(-BATCHES_SHOWN).map((p) => `batch ${p.label}, ${margin(p.value)}`);
  return chart(points, `Overall margin: ${spoken.join("; ")}`);
}

function allocationTable(batches: Batch[]): HTMLElement {
  type Row = { name: string; tests: number[]; shaded: boolean };
  const byName = new Map<string, Row>();
  for (const [at, batch] of batches.entries()) {
    for (const [name, tests] of testsByMainGroup(batch)) {
      const row = byName.get(name) ?? { name, tests: batches.map(() => 0), shaded: true };
      row.tests[at] = tests;
      byName.set(name, row);
    }
  }
  const all = [...byName.values()].sort((a, b) => sum(b.tests) - sum(a.tests));
  const rows = all.slice(0, all.length > CATEGORIES_SHOWN + 1 ? CATEGORIES_SHOWN : undefined);
  const share = (row: Row, at: number) => (row.tests[at] ?? 0) / (batches[at]?.size ?? 1);
  const most = largest(rows.flatMap((row) => batches.map((_, at) => share(row, at))));
  const rest = all.slice(rows.length);
  if (rest.length > 0) {
    const tests = batches.map((_, at) => sum(rest.map((row) => row.tests[at] ?? 0)));
    rows.push({ name: `${grouped(rest.length)} others`, tests, shaded: false });
  }
  const columns = batches.map<Column<Row>>((batch, at) => ({
    title: lastPart(batch.name),
    class: at < batches.length - BATCHES_ON_A_PHONE ? "heat wide" : "heat",
    cell: (row) => {
      const cell = h("span", {}, grouped(row.tests[at] ?? 0));
      if (row.shaded) cell.style.setProperty("--heat", String(share(row, at) / most));
      return cell;
    },
  }));
  return table("Tests by batch", [{ title: "Batch", cell: (row) => row.name }, ...columns], rows);
}

export function history(study: string) {
  const element = h("div", { class: "columns" });
  // What is shown of a batch changes only with the design, when a category is renamed.
  let details = new Map<string, Batch>();
  const update = async (design: string) => {
    const batches = await list(`${study}/batches`, "batches");
    const key = (batch: Batch) => `${batch.create_time} ${batch.name} ${design}`;
    const fetch = (batch: Batch) => details.get(key(batch)) ?? fetchBatch(batch.name);
    const latest = await Promise.all(batches.slice(-BATCHES_SHOWN).map(fetch));
    if (latest.every((batch) => details.has(key(batch)))) return;
    details = new Map(latest.map((batch) => [key(batch), batch]));
    fill(
      element,
      batches.some((batch) => batch.overall_margin_after !== null) &&
        card(
          "Overall margin, by batch",
          quiet(
            "As expected when each batch was issued, from the results that were in by then. A dashed line is the target.",
          ),
          marginChart(batches),
        ),
      card(
        "Where the tests went",
        quiet("The latest batches, as issued. Darker is a larger share of its batch."),
        allocationTable(latest),
      ),
    );
  };
  return { element, update };
}
