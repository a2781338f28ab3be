import { get } from "../api";
import { card, fill, h } from "../dom";
import type { Context, View } from "../live";
import type { Status } from "../messages";
import { EstimatesTable } from "./estimates";
import { groupTables } from "./groups";
import { bottleneckCard, nextCard, overallCard, shownOutcomes, trackCard } from "./headline";
import { History } from "./history";
import { openBatches } from "./open-batches";

export function overview(context: Context): View {
  const headline = h("div", { class: "stack" });
  const estimates = new EstimatesTable();
  const open = openBatches(context);
  const history = new History(context);
  const element = h(
    "div",
    { class: "stack", hidden: true },
    headline,
    estimates.element,
    open.element,
    history.element,
  );
  return {
    element,
    async update(allocation) {
      const status = await get<Status>(`${context.study}/status`);
      const closed = status.state === "STATE_CLOSED";
      // What is left of its budget will never be spent.
      if (closed)
        for (const part of [status.overall, ...status.groups, ...status.categories])
          part.forecast_margin = null;
      const answers = [
        trackCard(status),
        !closed && [bottleneckCard(status), nextCard(allocation)],
      ];
      const groups = groupTables(status, shownOutcomes(status.overall), true);
      fill(
        headline,
        h("div", { class: "columns" }, answers),
        overallCard(status),
        groups.map(([title, rows]) => card(title, rows)),
      );
      estimates.update(status, allocation);
      open.update(allocation);
      element.hidden = false;
      await history.update();
    },
  };
}
